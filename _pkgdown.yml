template:
  bootstrap: 5

reference:
  - title: Select
    contents: [cv.vsrkhs, vsrkhs, findings, associations, selected]
  - title: Use a fit
    contents: [predict.vsrkhs, coef.vsrkhs, fitted.vsrkhs, assess.vsrkhs, print.vsrkhs, tidy.vsrkhs,
               model.frame.vsrkhs]
  - title: Explain
    contents: [effect_sizes, modifiers, importance, interactions, directions, substitutes, plot.cv.vsrkhs, plot.vsrkhs]
  - title: Measure confidence
    contents: [inclusion, credible_sets, stability.vsrkhs, plot.stability.vsrkhs]
  - title: In other packages
    contents: [vsrkhs_model, vsrkhs_mlr3, caret_vsrkhs, step_select_vsrkhs, SL.vsrkhs, vsrkhs_bridges]
  - title: Helpers
    contents: [simulate_vsrkhs]

articles:
  - title: Guides
    navbar: ~
    contents: [vsrkhs, findings, effects, prediction, outcomes, your-data, method, simulation, breast-cancer]
