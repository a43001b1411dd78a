"""The flow-computer software tests of 43 CFR 3175.142 and 3175.143, on the simulated station."""
