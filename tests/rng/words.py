"""Keys that make the generator give a chosen word."""


def untempered(y):
    for shift, mask in ((-18, 2**32 - 1), (15, 0xEFC60000), (7, 0x9D2C5680), (-11, 2**32 - 1)):
        x = y
        for _ in range(5):
            x = y ^ ((x << shift if shift > 0 else x >> -shift) & mask)
        y = x
    return y
