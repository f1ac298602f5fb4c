"""An optimizer for PySensors: `SSPOR(optimizer=Optimizer(n_sensors=12), n_sensors=12)`."""
