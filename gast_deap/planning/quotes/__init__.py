"""When one more order can be delivered: capable-to-promise."""
