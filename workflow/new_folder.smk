# The rules come from the installed ccmf. The studies to run are in config/config.yaml.
import ccmf


module crack_energy:
    snakefile:
        str(ccmf.SNAKEFILE)
    config:
        config


use rule * from crack_energy


onstart:
    crack_energy.onstart()


onsuccess:
    crack_energy.onsuccess()


onerror:
    crack_energy.onerror()
