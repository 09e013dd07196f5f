studies: [config/studies/discs.yaml, config/studies/scan.yaml]
