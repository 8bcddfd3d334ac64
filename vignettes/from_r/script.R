# The script that notebook 4 ports. Run here, it writes script.RData.
library(WiSEBoot)
library(wavethresh)
set.seed(1414)

# Simulate a wave with a step, in autocorrelated noise with a few bursts.
time <- 1:200
signal <- 3 * sin(time / 12) + 4 * (time > 120) + time / 100
noise <- arima.sim(list(ar = 0.3), 200, sd = 0.6)
bursts <- sample(200, 6)
x <- signal + as.numeric(noise)
x[bursts] <- x[bursts] + rgamma(6, shape = 2, rate = 2)

# Pad, then bootstrap at a selected level.
padded <- padVector(x)
fit <- WiSEBoot(padded[[1]], R = 20, bootDistn = "t5")
spread <- sd(fit$BootSlope)

# Threshold, drop the finest level, and rebuild the series.
w <- threshold(wd(padded[[1]], filter.number = 4), levels = 4:7, policy = "universal", type = "hard")
w <- putD(w, 7, rep(0, 128))
kept <- padded$origSeriesIndex[1]:padded$origSeriesIndex[2]
clean <- wr(w)[kept] + padded$linearParam[1] + padded$linearParam[2] * time

save(noise, bursts, x, padded, fit, spread, w, clean, .Random.seed, file = "script.RData")
