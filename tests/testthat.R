library(testthat)
library(vsrkhs)

test_check("vsrkhs")
