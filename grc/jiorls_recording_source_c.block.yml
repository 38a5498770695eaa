id: jiorls_recording_source_c
label: Recording Source
category: '[DSSS-CDMA (jiorls)]/Sources and Emulation'
flags: [python]

parameters:
-   id: file
    label: File
    dtype: file_open
    default: capture.sigmf-meta
-   id: more_files
    label: Further Files
    dtype: raw
    default: '[]'
    hide: ${ 'none' if more_files else 'part' }
-   id: num_channels
    label: Antennas (J)
    dtype: int
    default: '1'
-   id: format
    label: Raw Format
    dtype: string
    default: ''
    options: ['', cf32_le, ci16_le, ci8, cu8, rf32_le, ri16_le, ri8, bits]
    option_labels: [From the file, cf32_le, ci16_le, ci8, cu8, rf32_le, ri16_le, ri8, Packed bits]
    hide: ${ 'none' if format else 'part' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: allow_truncated
    label: Allow Truncated
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ num_channels }

asserts:
- ${ len(file) > 0 }
- ${ isinstance(more_files, (list, tuple)) }
- ${ 1 <= num_channels <= 256 }
- ${ num_channels % (1 + len(more_files)) == 0 }
- ${ sample_rate >= 0 }

templates:
    imports: from gnuradio import jiorls
    make: |-
        jiorls.recording_source_c(
            [${file}, *${more_files}],
            format=${format} or None,
            sample_rate=${sample_rate} or None,
            num_channels=${num_channels},
            repeat=${repeat},
            allow_truncated=${allow_truncated})
    callbacks:
    - set_repeat(${repeat})

documentation: |-
    Plays a SigMF, raw, WAV, .npy, SDRangel, KrakenSDR or GNU Radio metadata recording, with one output for each antenna.
    It runs as fast as it can; add a Throttle to watch it.

    File: the recording, or that of the first antenna.
    Further Files: the other antennas' files, as a list of strings, if each has its own.
    Antennas: the channels in all files together. A raw file is taken to interleave them.
    Raw Format: a SigMF datatype, for a file with neither a header nor a telling extension.
    Sample Rate: 0 takes it from the file. It is used for the tags only.
    Repeat: start again at the end. It can be changed while running.
    Allow Truncated: play what is there of a truncated file, and cut unequal files to the shortest.

    Outputs: complex samples. Integers have their full scale at ±1, and real samples have Q = 0.

    Tags, on every output:
    rx_rate, on the first sample, if the rate is known.
    rx_time, where the file says that time jumps and at each repeat, so that a front end reacquires. Its value is the playing time as (whole, fractional) seconds.

file_format: 1
