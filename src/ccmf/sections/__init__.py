"""The 3D value of a material from its plane sections, by way of generated stand-ins."""
