"""A week, its rules and drafts of its roster, as the arrays that the methods share."""
