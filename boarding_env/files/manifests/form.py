from boarding_env.files.manifests import BAG, CABIN_BAG, FORM  # noqa: F401  # MOVED
