destination: out/site

template:
  bootstrap: 5

reference:
  - title: Select
    contents: [cv.vsrkhs, vsrkhs, selected]
  - title: Use a fit
    contents: [predict.vsrkhs, coef.vsrkhs, print.vsrkhs, tidy.vsrkhs]
  - title: Explain
    contents: [importance, interactions, plot.cv.vsrkhs, plot.vsrkhs]
  - title: Measure confidence
    contents: [stability.vsrkhs, plot.stability.vsrkhs]
  - title: Helpers
    contents: [simulate_vsrkhs, caret_vsrkhs]

articles:
  - title: Guides
    navbar: ~
    contents: [vsrkhs, explain, method, simulation, breast-cancer]
