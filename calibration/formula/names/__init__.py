"""Name resolution: which column, named quantity or coefficient each name in a formula means."""
