id: jiorls_exciser_cc
label: Jammer Exciser
category: '[DSSS-CDMA (jiorls)]/Interference'
flags: [python]

parameters:
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '1'
-   id: longest_pulse
    label: Longest Pulse (samples)
    dtype: int
    default: '1024'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }

asserts:
- ${ 1 <= num_antennas <= 256 }
- ${ 1 <= longest_pulse <= 65536 }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.exciser_cc(${num_antennas}, longest_pulse=${longest_pulse})

documentation: |-
    Removes swept and pulsed jammers and strong tones, by blanking cells of a short-time Fourier transform whose size it chooses. Put it straight after the source, before any filter. Without a jammer, the samples pass unchanged.

    Antennas: all share one mask, so the phases between them are kept.
    Longest Pulse: wideband energy up to this long is blanked. Your own bursts must be at least 1024 samples longer.

    Output sample i is input sample i, with its tags. By default, up to 36,864 samples are held back, until more come or the stream ends. NaN and Inf become 0.

file_format: 1
