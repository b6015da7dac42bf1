include:
  file: giteki.yaml

device:
  layer: rpi4

image:
  name: giteki-pi4
