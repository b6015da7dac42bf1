"""The machine under the box: its clock, network, services, backups and updates."""
