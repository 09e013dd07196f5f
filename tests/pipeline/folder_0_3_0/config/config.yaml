studies: [config/studies/discs.yaml, config/studies/material.yaml, config/studies/scan.yaml, config/studies/own.yaml]
