# The tuned constants of cross-validation.

# The calibrating slope is drawn towards 1 by a normal prior of this spread.
slope_spread <- 0.5
# The average's weights are drawn towards their prior as firmly as this, in units of log likelihood.
# Firmer ones are less lucky, and slower to drop a member that is useless.
average_firmness <- 2

# Nothing is selected if no variable matters with this probability, unless the held-out rows agree
# with their links by so many standard errors. Without this, pure noise had a selection in every
# run, and not in 1 of 60.
probably_none <- 0.2
least_agreement <- 2.5
# A set may fall short of the average by so much of the signal, or of the noise if that is less; and
# by so much more of the signal, times the probability that it is exactly right. The first trades
# variables for score; the second keeps a false variable from joining a set that is plainly
# complete.
shortfall <- c(0.015, 0.3)

# Strata of survival times that each have at most this share of the rows stay whole in the folds.
# Split, matched pairs gave the default set 0.41 false variables and not 0.30.
small_strata <- 0.05

# A row is rare if chance would give it fewer copies than this, were its columns independent.
rare_row <- 0.1
# Data are discrete if no column has more distinct values than this. Their copies are left alone, or
# 40 patterns of flags would become 40 subjects.
discrete_values <- 20
# Copies that are under this share of the rows could hardly change a result, and are left alone.
few_copies <- 0.05
# Repeats of rare rows are copies if so many times chance's rate is rejected at this level.
copies_allowance <- 5
copies_level <- 1e-3
