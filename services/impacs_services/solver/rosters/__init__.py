"""Packs a week of duties into lines. docs/method.md describes the methods.

`solve` is the way in. It tries `rota_flow`, which is exact for rotas whose rules are on the order of days
alone, and gives all else to `search`. That starts from a `plan` of how many lines there are to be, and fills
them by `annealing`. It then turns to column generation for `fixed_lines`, or to other `counts` of lines for a
rota. All these read the arrays of `formulation`, and offer what they find to the `keeper`.
"""
