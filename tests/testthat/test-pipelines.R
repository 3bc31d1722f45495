withr::local_envvar(TZ = "UTC")
frame <- transform(draw_frame(), colour = factor(colour), flag = factor(flag))

test_that("parsnip fits, predicts and serves a grid from one path", {
  skip_if_not_installed("parsnip")
  model <- parsnip::fit(vsrkhs_model("classification", size = 2), y ~ ., frame)
  expect_setequal(selected(model$fit), c("dose", "colour"))
  direct <- predict(vsrkhs(y ~ ., frame), frame, size = 1:2, type = "response")
  expect_equal(predict(model, frame, type = "prob")$.pred_yes, direct[, 2])
  expect_identical(levels(predict(model, frame)$.pred_class), c("no", "yes"))
  grid <- parsnip::multi_predict(model, frame[1:3, ], type = "prob", size = 2:1)
  expect_equal(grid$.pred[[3]]$.pred_yes, direct[3, ], ignore_attr = TRUE)
  weighted <- parsnip::fit(update(vsrkhs_model("regression"), penalty = 0.1), noise ~ dose + flag,
                           frame,
                           case_weights = parsnip::importance_weights(1:150 / 7))
  expect_equal(weighted$fit$fit$data$weights, 1:150 / 150)
})

test_that("a workflow is tuned by tune_grid()", {
  skip_if_not_installed("tune")
  withr::local_seed(1)
  tuned <- function(model, grid) {
    results <- tune::tune_grid(workflows::workflow(y ~ ., model), rsample::vfold_cv(frame, 3),
                               grid = grid)
    tune::show_best(results, metric = "roc_auc", n = 1)
  }
  best <- tuned(vsrkhs_model("classification", size = tune::tune()), data.frame(size = 1:2))
  expect_equal(best$size, 2)
  expect_gt(tuned(vsrkhs_model("classification", penalty = tune::tune()), 3)$mean, 0.95)
})

test_that("mlr3 has the learners and the filter, whichever is loaded first", {
  skip_if_not_installed("mlr3filters")
  task <- mlr3::as_task_classif(frame, "y")
  learner <- mlr3::lrn("classif.vsrkhs", fdr = 0.01, predict_type = "prob")$train(task)
  expect_setequal(learner$selected_features(), c("dose", "colour"))
  expect_setequal(names(which(learner$importance() == 0)), c("noise", "flag"))
  expect_lt(learner$predict(task)$score(), 0.1)
  numbers <- mlr3::as_task_regr(frame, "dose")
  expect_lt(mlr3::lrn("regr.vsrkhs", nfolds = 3)$train(numbers)$predict(numbers)$score(),
            0.6 * var(frame$dose))
  expect_setequal(names(mlr3filters::flt("vsrkhs")$calculate(task)$scores)[1:2],
                  c("dose", "colour"))
  expect_true(in_new_r(function() {
    loadNamespace("mlr3")
    loadNamespace("vsrkhs")
    mlr3::mlr_learners$has("regr.vsrkhs")
  }))
})

test_that("the recipes step takes s, fdr and a subject, and may keep nothing", {
  skip_if_not_installed("recipes")
  withr::local_seed(1)
  own <- cbind(frame, person = rep(1:50, 3))
  prepared <- function(data, ...) {
    recipes::prep(step_select_vsrkhs(recipes::recipe(y ~ ., data), recipes::all_predictors(), ...))
  }
  expect_named(recipes::bake(prepared(own, fdr = 0.01, subject = person), NULL),
               c("dose", "colour", "person", "y"))
  expect_gte(length(prepared(frame, s = "lambda.min")$steps[[1]]$kept), 2)
  nothing <- prepared(frame[c("noise", "flag", "y")], fdr = 0.01)
  expect_identical(dim(recipes::bake(nothing, frame[1:4])), c(150L, 0L))
})

test_that("the SuperLearner wrappers take what ltmle and tmle pass", {
  withr::local_seed(1)
  x <- transform(frame[1:4], colour = as.character(colour))
  new <- replace(x[1:2, ], "colour", c("red", "unseen"))
  share <- plogis(x$dose - 5 + 2 * (x$colour == "red") + rnorm(150, sd = 0.3))
  for (family in list(quasibinomial(), binomial("probit"))) {
    pred <- SL.vsrkhs(share, x, new, family, size = 9)$pred
    expect_true(all(pred > 0 & pred < 1))
  }
  expect_identical(screen.vsrkhs(share, x, quasibinomial(), fdr = 0.01),
                   c(TRUE, FALSE, FALSE, TRUE))
  expect_identical(SL.vsrkhs(rep(1, 150), x, new, binomial())$pred, c(1, 1))
  skip_if_not_installed("SuperLearner")
  stacked <- suppressMessages(SuperLearner::SuperLearner(
    share, x, family = quasibinomial(), SL.library = "SL.vsrkhs", cvControl = list(V = 2),
    env = list2env(list(SL.vsrkhs = SL.vsrkhs), parent = asNamespace("SuperLearner"))
  ))
  expect_lt(stacked$cvRisk, 0.1 * var(share))
})

test_that("a workflow predicts when its recipe makes sparse columns beside a factor", {
  skip_if_not_installed("workflows")
  withr::local_seed(1)
  own <- data.frame(a = gl(60, 10), b = sample(gl(60, 10)), kept = sample(gl(3, 200)))
  own$y <- 2 * (own$kept == 2) + rnorm(600, sd = 0.3)
  recipe <- recipes::recipe(y ~ ., own)
  steps <- list(recipes::step_dummy(recipe, a, b))
  if ("sparse" %in% names(formals(recipes::step_dummy))) {
    steps[[2]] <- recipes::step_dummy(recipe, a, b, sparse = "yes")
  }
  for (step in steps) {
    model <- parsnip::fit(workflows::workflow(step, vsrkhs_model("regression", size = 1)), own)
    expect_equal(predict(model, own)$.pred, 2 * (own$kept == 2), tolerance = 0.1)
  }
})

test_that("parsnip's formula keeps rows with holes, and their weights", {
  skip_if_not_installed("parsnip")
  own <- transform(frame, dose = replace(dose, 1:20, NA), y = replace(y, 21:22, NA))
  for (weights in list(NULL, parsnip::importance_weights(1:150 / 7))) {
    model <- parsnip::fit(vsrkhs_model("classification", size = 2), y ~ ., own, weights)
    expect_equal(glance(model)$nobs, 148)
    expect_false(anyNA(predict(model, own)))
  }
  expect_equal(model$fit$fit$data$weights, c(1:20, 23:150) / 150)
  expect_identical(getOption("na.action"), "na.omit")
})

test_that("parsnip takes several numbers and a sparse matrix, and its fits are tidied", {
  skip_if_not_installed("parsnip", "1.3.0")
  d <- draw_families()
  y <- d$outcomes[[6]]$y
  spec <- vsrkhs_model("regression", size = 2)
  direct <- predict(vsrkhs(d$x, y, family = "mgaussian"), d$x, size = 2)
  for (model in list(parsnip::fit(spec, cbind(a, b) ~ ., data.frame(d$x, y)),
                     parsnip::fit_xy(spec, Matrix::Matrix(d$x, sparse = TRUE), data.frame(y)))) {
    found <- predict(model, data.frame(d$x))
    expect_named(found, c(".pred_a", ".pred_b"))
    expect_equal(c(as.matrix(found)), c(direct), tolerance = 1e-3)
    expect_setequal(tidy(model)$term, c("x1", "x2"))
    expect_equal(glance(model)$nobs, 200)
  }
})

test_that("mlr3's learners heed use_weights, and refuse a bad parameter when it is set", {
  skip_if_not_installed("mlr3", "1.0.0")
  task <- mlr3::as_task_classif(cbind(frame, w = 1:150 / 7), "y")
  task$set_col_roles("w", "weights_learner")
  weights <- function(use) {
    mlr3::lrn("classif.vsrkhs", size = 1, use_weights = use)$train(task)$model$fit$data$weights
  }
  expect_equal(weights("use"), 1:150 / 150)
  expect_equal(weights("ignore"), rep(1, 150))
  for (rate in 0:1) expect_error(mlr3::lrn("classif.vsrkhs", fdr = rate), "fdr")
  expect_error(mlr3::lrn("classif.vsrkhs", search = 0), "search")
  expect_error(mlr3::lrn("classif.vsrkhs", size = 1, fdr = 0.1), "`size` or `fdr`")
})

test_that("the recipes step's fdr is checked when it is set, and can be tuned", {
  skip_if_not_installed("recipes")
  step <- function(...) {
    step_select_vsrkhs(recipes::recipe(y ~ ., frame), recipes::all_predictors(), ...)
  }
  expect_error(step(fdr = 1), "`fdr`")
  expect_error(step(fdr = 0.1, size = 2), "`size` or `fdr`")
  skip_if_not_installed("tune")
  withr::local_seed(1)
  flow <- workflows::workflow(step(fdr = tune::tune()), vsrkhs_model("classification", size = 2))
  best <- tune::show_best(tune::tune_grid(flow, rsample::vfold_cv(frame, 3), grid = 2),
                          metric = "roc_auc")
  expect_length(unique(best$fdr), 2)
  expect_gt(min(best$mean), 0.95)
})
