id: jiorls_spreader_cc
label: DSSS Spreader
category: '[DSSS-CDMA (jiorls)]/Sources and Emulation'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: ${ __import__('importlib').import_module('gnuradio.jiorls.blocks.fields').code() }
    default: uplink.codes[0]

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 1 <= len(code) <= 65536 }
- ${ isinstance(code, str) or any(code) }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.spreader_cc(${code})

documentation: |-
    Turns each symbol into N chips, which together have the symbol's energy.

    Code: a built-in code such as gold:5:3, walsh:16:1 or gps:27, a file name, or N chips at any scale.

    A tag moves to the first chip of its symbol.

file_format: 1
