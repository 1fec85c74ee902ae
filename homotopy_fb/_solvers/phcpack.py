class PHCpack: name='phcpack'
