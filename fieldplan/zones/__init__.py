"""Zone models: small dispatch problems whose exact optimum can be computed."""
