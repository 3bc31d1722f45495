# Runs the README's two examples, and draws their pictures.

library(vsrkhs)

fit <- vsrkhs(type ~ ., rbind(MASS::Pima.tr, MASS::Pima.te))
print(findings(fit))
print(effect_sizes(fit)[1:7], digits = 2)
new <- data.frame(glu = c(90, 160), age = 40, bmi = 30, ped = 0.4)
print(predict(fit, new, "findings", type = "response", interval = "confidence"), digits = 2)
png("man/figures/effects.png", width = 9, height = 4.5, units = "in", res = 100)
plot(fit, type = "effects")
invisible(dev.off())

set.seed(1)
d <- simulate_vsrkhs("M4", n = 500, p = 1000)
cv <- cv.vsrkhs(d$x, d$y)
print(selected(cv))

png("man/figures/example.png", width = 9, height = 4, units = "in", res = 100)
par(mfrow = c(1, 2), mar = c(4.1, 4.1, 2.6, 1.1))
plot(cv)
plot(cv, type = "boundary")
invisible(dev.off())
