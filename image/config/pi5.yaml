include:
  file: giteki.yaml

device:
  layer: rpi5

image:
  name: giteki-pi5
