id: jiorls_spreader_cc
label: Spreader
category: '[JIO-RLS]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: uplink.codes[0]

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 1 <= len(code) <= 65536 }
- ${ any(jiorls.spreading_code(code) if isinstance(code, str) else code) }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.spreader_cc(${code})

documentation: |-
    Turns each symbol into N chips, which together have the symbol's energy.

    Code: N chips at any scale, or a name in quotes, such as 'gold:5:3', 'walsh:16:1' or 'gps:27'.

    A tag moves to the first chip of its symbol.

file_format: 1
