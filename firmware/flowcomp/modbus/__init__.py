"""The Modbus server, by which hosts read and change the station."""
