# What the images for both boards share. They fit a 16 GB card.
device:
  hostname: giteki

image:
  layer: image-rota
  rootfs_type: erofs
  boot_part_size: 128M
  system_part_size: 2G
  data_part_size: 8G

layer:
  base: trixie-minbase
  app: giteki

giteki:
  kit: ${@SRCROOT}/..
