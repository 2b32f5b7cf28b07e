"""Tables that stages exchange: their row models, and the folder that stores them."""
