"""One module for each factor method. `base` is what they implement, and `registry` names them."""
