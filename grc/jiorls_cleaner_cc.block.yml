id: jiorls_cleaner_cc
label: Array Cleaner
category: '[DSSS-CDMA (jiorls)]/Interference'
flags: [python]

parameters:
-   id: num_antennas
    label: Antennas (J)
    dtype: int
    default: '4'
-   id: num_taps
    label: Taps per Antenna
    dtype: int
    default: '21'
    hide: part
-   id: block_length
    label: Block Length (samples)
    dtype: int
    default: '4096'
    hide: part
-   id: excise
    label: Excise First
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_antennas, 256) }

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 2 <= num_antennas <= 256 }
- ${ num_taps >= 1 and num_taps % 2 == 1 and num_antennas * num_taps <= 1024 }
- ${ 4 * num_antennas * num_taps <= block_length <= 2**20 }

templates:
    imports: from gnuradio import jiorls
    make: jiorls.cleaner_cc(${num_antennas}, num_taps=${num_taps}, block_length=${block_length}, excise=${excise})

documentation: |-
    Removes jammers and their echoes from an array, and gives one stream for any receiver. It needs no code and no calibration, because it removes whatever stands above the noise. That includes a strong wanted signal, so use it for signals under the noise, such as GNSS.

    Antennas: they must share a clock. J antennas remove up to J - 1 wideband jammers at once.
    Taps per Antenna: an odd number. Echoes may be up to about a quarter as many samples late.
    Block Length: the samples from one set of weights to the next. Shorter blocks follow faster jammers.
    Excise First: remove swept and pulsed interference first, as the Jammer Exciser does.

    Output sample i belongs to sample i of input 0, and has its tags. About 17 blocks are held back, until more samples come or the stream ends.

file_format: 1
