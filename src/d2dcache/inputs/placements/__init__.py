"""From a user's function, file or array to a placement table at every setting."""
