# The paper's breast cancer example.
#
#   Rscript tools/demo.R <directory for the plots>

library(vsrkhs)

directory <- commandArgs(trailingOnly = TRUE)[1]
dir.create(directory, showWarnings = FALSE, recursive = TRUE)

wdbc <- mclust::wdbc[-1]
# One of the 40 splits in vignette("breast-cancer"), which shows how much they vary.
set.seed(3)
train <- sample(nrow(wdbc), 300)
cv <- cv.vsrkhs(Diagnosis ~ ., wdbc[train, ])
print(cv)

cat("In the paper's numbering:", paste0("X", match(selected(cv), names(wdbc)[-1])), "\n")
wrong <- predict(cv, wdbc[-train, ], type = "class") != wdbc$Diagnosis[-train]
cat(sprintf("Test error: %.4f (%d of %d rows)\n", mean(wrong), sum(wrong), length(wrong)))

plots <- list(path = cv$vsrkhs.fit, cv = cv)
for (name in names(plots)) {
  path <- file.path(directory, paste0(name, ".png"))
  png(path, width = 7, height = 5, units = "in", res = 120)
  plot(plots[[name]])
  dev.off()
  cat("Wrote", path, "\n")
}
