# Draws the README's picture, from the README's example.

library(vsrkhs)
set.seed(1)
d <- simulate_vsrkhs("M4", n = 500, p = 1000)
cv <- cv.vsrkhs(d$x, d$y)
print(selected(cv))

png("man/figures/example.png", width = 9, height = 4, units = "in", res = 100)
par(mfrow = c(1, 2), mar = c(4.1, 4.1, 2.6, 1.1))
plot(cv)
plot(cv, type = "boundary")
invisible(dev.off())
