"""The Raspberry Pi's pins: static outputs, the RF switch and hardware PWM."""
