"""Pad the sunspot numbers, select a level for their smooth, print the fit and save a plot."""

import wiseboot as wb

wb.set_seed(1414)
sunspots = wb.data("sunspots")["sunspots"]
padded = wb.padVector(sunspots, replaceLinearTrend=True, corrected=True)
fit = wb.WiSEBoot(padded.xPad, R=100)
print(fit)

first, last = padded.origSeriesIndex
ax = fit.plot(xlim=(first, last), xlab="Month of the padded series", ylab="Sunspot number")
ax.figure.savefig("sunspots.png")
print("Saved sunspots.png")
