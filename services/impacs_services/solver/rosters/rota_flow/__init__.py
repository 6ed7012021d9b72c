"""The exact method for rotas whose rules speak only of the order of days: an integer flow round the week."""
