# METABEGIN
# X-Env-Layer-Name: giteki
# X-Env-Layer-Category: app
# X-Env-Layer-Desc: Giteki Bench, put in place by its own installer
# X-Env-Layer-Version: 1.0.0
# X-Env-Layer-Requires: systemd-min,systemd-net-min,rpi-boot-firmware,device-user-admin,openssh-server,iwd
#
# X-Env-VarPrefix: giteki
#
# X-Env-Var-kit:
# X-Env-Var-kit-Desc: The folder that image/make-kit made
# X-Env-Var-kit-Required: y
# X-Env-Var-kit-Valid: string
# X-Env-Var-kit-Set: n
# METAEND
---
mmdebstrap:
  packages:
    - avahi-daemon
    - cage
    - chromium
    - dbus
    - fonts-noto-cjk
    - iproute2
    - libpam-systemd
    - libusb-1.0-0
    - openssh-client
    - python3
    - python3-lgpio
    - python3-venv
    - tzdata
    - udev
  customize-hooks:
    - mkdir "$1/giteki-kit"
    - cp -r "$IGconf_giteki_kit/image" "$IGconf_giteki_kit/systemd" "$IGconf_giteki_kit/hw" "$1/giteki-kit"
    - cp -r "$IGconf_giteki_kit/wheels" "$IGconf_giteki_kit/requirements.txt" "$IGconf_giteki_kit/release.json" "$1/giteki-kit"
    - chroot "$1" bash /giteki-kit/image/install --image
    - rm -r "$1/giteki-kit"
    - ln -sf /usr/share/zoneinfo/Asia/Tokyo "$1/etc/localtime"
    # Scanning for Wi-Fi transmits, in the very bands that the box measures.
    - chroot "$1" systemctl mask iwd.service
