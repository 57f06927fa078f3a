"""The steps of `ecotui.calibrate`, which its command takes too."""
