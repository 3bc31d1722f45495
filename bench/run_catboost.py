"""Fits CatBoost on one CSV, whose first column is the outcome, and predicts the rows of another.

    python run_catboost.py <train> <test> <predictions>

It averages four models, each stopped early on another quarter of the training rows. Columns of text
are categories, and an outcome of text is classes, which are predicted in sorted order. It prints the
seconds of processor time that the fits took.
"""

import sys
import time

import numpy as np
import pandas as pd
from catboost import CatBoostClassifier, CatBoostRegressor

MODELS = 4
SETTINGS = dict(learning_rate=0.06, iterations=1500, early_stopping_rounds=60, one_hot_max_size=12,
                thread_count=1, verbose=False, allow_writing_files=False)


def main(train: str, test: str, predictions: str) -> None:
    x, new = pd.read_csv(train), pd.read_csv(test)
    y = x.pop(x.columns[0])
    categories = list(x.select_dtypes(exclude="number"))
    has_classes = not pd.api.types.is_numeric_dtype(y)
    order = np.random.default_rng(1).permutation(len(y))
    if has_classes:
        order = order[np.argsort(y.to_numpy()[order], kind="stable")]
    quarters = np.argsort(order) % MODELS
    start, models = time.process_time(), []
    for quarter in range(MODELS):
        held = quarters == quarter
        model = (CatBoostClassifier if has_classes else CatBoostRegressor)(**SETTINGS)
        models.append(model.fit(x[~held], y[~held], categories, eval_set=(x[held], y[held])))
    print(time.process_time() - start)
    each = [model.predict_proba(new) if has_classes else model.predict(new) for model in models]
    np.savetxt(predictions, np.mean(each, axis=0))


if __name__ == "__main__":
    main(*sys.argv[1:])
