"""Declaration, method and bench become a plan, which is executed, stopped and resumed."""
