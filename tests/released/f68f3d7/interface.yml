# What this release added to ../interface.yml, in the same form.
calls:
  Receiver: num_antennas spreading_gain channel_length training_sequence= code= * modulation= algorithm=
    rank= forgetting_factor= widely_linear= differential= pilot_sequence= pilot_period= scrambling= pilot_channel=
    decision_delay= implementation=
  Receiver.llrs: ''
  MultiuserReceiver: num_antennas spreading_gain channel_length training_sequences codes= * modulation=
    rank= forgetting_factor= widely_linear= differential= pilot_sequences= pilot_period= decision_delay=
    implementation=
  MultiuserReceiver.llrs: ''
  receiver_cc: num_antennas spreading_gain channel_length training_sequence= code= * modulation= algorithm=
    rank= forgetting_factor= widely_linear= differential= pilot_sequence= pilot_period= scrambling= pilot_channel=
    decision_delay= implementation= training_start_tag= status_interval= llrs=
  multiuser_receiver_cc: num_antennas spreading_gain channel_length training_sequences codes= * modulation=
    rank= forgetting_factor= widely_linear= differential= pilot_sequences= pilot_period= decision_delay=
    implementation= training_start_tag= status_interval= llrs=
  recording_source_c.samples_played: ''
  Uplink: '* num_antennas= num_users= spreading_gain= channel_length= codes= seed= scrambling= scrambling_length=
    pilot_channel= pilot_channel_db= modulation= differential= training_length= training_sequences= training_period=
    gap_length= pilot_length= pilot_sequences= pilot_period= ebn0_db= doppler= near_far_db= power_spread_db=
    path_powers_db= path_delays= path_angles_deg= user_delays= max_user_delay= user_carrier_offsets= carrier_spread=
    user_carrier_ramps= user_clocks_ppm= clock_spread_ppm= active_users= activity= jammer_db= jammer_frequency=
    jammer_activity= jammer_kind= jammer_bandwidth= jammer_sweep_period= jammer_duty_cycle= jammer_pulse_period=
    samples_per_chip= pulse= start_delay= clock_ppm= carrier_offset= intermediate_frequency= real_samples=
    dc_offset= antenna_phases_deg= overflows='
  Uplink.symbols_started: sample * user=
  Uplink.frame_starts: count first=
  Uplink.training_starts: count first= * user=
  Uplink.resumptions: count first=
  uplink_source_c: uplink= * num_symbols= training_tag= num_antennas= num_users= spreading_gain= channel_length=
    codes= seed= scrambling= scrambling_length= pilot_channel= pilot_channel_db= modulation= differential=
    training_length= training_sequences= training_period= gap_length= pilot_length= pilot_sequences= pilot_period=
    ebn0_db= doppler= near_far_db= power_spread_db= path_powers_db= path_delays= path_angles_deg= user_delays=
    max_user_delay= user_carrier_offsets= carrier_spread= user_carrier_ramps= user_clocks_ppm= clock_spread_ppm=
    active_users= activity= jammer_db= jammer_frequency= jammer_activity= jammer_kind= jammer_bandwidth=
    jammer_sweep_period= jammer_duty_cycle= jammer_pulse_period= samples_per_chip= pulse= start_delay=
    clock_ppm= carrier_offset= intermediate_frequency= real_samples= dc_offset= antenna_phases_deg= overflows=
  IqReceiver: '* num_antennas sample_rate chip_rate code training_sequence= modulation= pulse= channel_length=
    scrambling= pilot_channel= pilot_sequence= pilot_period= differential= payload_length= frequency_offset=
    search_range= clock_range_ppm= start_sample= false_alarm_probability= search_load= swap_iq= excise=
    algorithm= rank= forgetting_factor= widely_linear= implementation='
  IqReceiver.process: samples time=
  IqReceiver.flush: ''
  IqReceiver.llrs: ''
  IqReceiver.bits: ''
  IqReceiver.events: ''
  IqReceiver.packets: ''
  IqReceiver.status: ''
  IqReceiver.receiver_status: ''
  IqReceiver.reset: ''
  IqReceiver.set_frozen: frozen
  IqReceiver.set_forgetting_factor: forgetting_factor
  CellReceiver: '* num_antennas sample_rate chip_rate codes training_sequences= scramblings= pilot_channels=
    pilot_sequences= passes= modulation= pulse= channel_length= pilot_period= differential= payload_length=
    frequency_offset= search_range= clock_range_ppm= false_alarm_probability= search_load= swap_iq= excise=
    algorithm= rank= forgetting_factor= widely_linear= implementation='
  CellReceiver.process: samples time=
  CellReceiver.flush: ''
  FrontEnd: '* num_antennas sample_rate chip_rate code training_sequence= modulation= pulse= channel_length=
    frequency_offset= search_range= clock_range_ppm= start_sample= false_alarm_probability='
  front_end_cc: '* num_antennas sample_rate chip_rate code training_sequence= modulation= pulse= channel_length=
    frequency_offset= search_range= clock_range_ppm= start_sample= false_alarm_probability= training_start_tag='
  iq_receiver_cc: '* num_antennas sample_rate chip_rate code training_sequence= modulation= pulse= channel_length=
    scrambling= pilot_channel= pilot_sequence= pilot_period= differential= payload_length= frequency_offset=
    search_range= clock_range_ppm= start_sample= false_alarm_probability= search_load= swap_iq= excise=
    algorithm= rank= forgetting_factor= widely_linear= implementation= llrs= training_start_tag= status_interval='
  iq_receiver_cc.status: ''
  Exciser: num_antennas * longest_pulse=
  Exciser.process: samples
  Exciser.flush: ''
  exciser_cc: num_antennas= * longest_pulse=
  exciser_cc.jammed_samples: ''
  cell_receiver_cc: '* num_antennas sample_rate chip_rate codes training_sequences= scramblings= pilot_channels=
    pilot_sequences= passes= modulation= pulse= channel_length= pilot_period= differential= payload_length=
    frequency_offset= search_range= clock_range_ppm= false_alarm_probability= search_load= swap_iq= excise=
    algorithm= rank= forgetting_factor= widely_linear= implementation= llrs= training_start_tag='
  cell_receiver_cc.status: ''
  link_transmitter_c: '* code= samples_per_chip= modulation= coded= pulse= amplitude='
  link_transmitter_c.send: payload
  link_transmitter_c.close: ''
  link_receiver_c: '* sample_rate num_antennas= code= samples_per_chip= modulation= pulse= channel_length=
    frequency_offset= search_range= excise='
  link_receiver_c.status: ''
flags:
  decode: [--scrambling, --pilot-channel, --payload-length, --swap-iq, --excise, --clock-range-ppm, --passes,
    --search-load, --llrs, --packets]
  scan: [--looks, --chip-rate, --family, --code, --pilot-channel, --modulation, --pulse, --sample-rate,
    --format, --num-channels, --allow-truncated, --swap-iq, --excise, --frequency-offset, --search-range,
    --clock-range-ppm, --false-alarm-probability, --channel-length]
  simulate: [--scrambling, --scrambling-length, --pilot-channel, --pilot-channel-db, --user-delays, --max-user-delay,
    --user-carrier-offsets, --carrier-spread, --user-carrier-ramps, --user-clocks-ppm, --clock-spread-ppm,
    --jammer-kind, --jammer-bandwidth, --jammer-sweep-period, --jammer-duty-cycle, --jammer-pulse-period]
blocks:
  jiorls_cell_receiver_cc:
    parameters:
      num_antennas: []
      num_users: []
      sample_rate: []
      chip_rate: []
      codes: []
      training_sequences: []
      modulation: [bpsk, qpsk, gr-bpsk, gr-qpsk, gr-dqpsk]
      constellation: []
      pulse: [rect, 'rrc:0.22', 'rrc:0.35']
      channel_length: []
      llrs: ['False', 'True']
      frequency_offset: []
      search_range: []
      clock_range_ppm: []
      false_alarm_probability: []
      search_load: []
      swap_iq: ['False', 'True']
      excise: ['False', 'True']
      training_start_tag: []
      passes: []
      algorithm: [jio, jio-paper, rls, mwf, avf, rake]
      rank: ['1', '2', '4', '8', '''auto''']
      forgetting_factor: []
      widely_linear: ['False', 'True']
      payload_length: []
      pilot_sequences: []
      pilot_period: []
      differential: ['False', 'True']
      scramblings: []
      pilot_channels: []
    inputs: [complex]
    outputs: [complex, float, status, packets, packet_llrs]
  jiorls_exciser_cc:
    parameters:
      num_antennas: []
      longest_pulse: []
    inputs: [complex]
    outputs: [complex]
  jiorls_front_end_cc:
    parameters:
      clock_range_ppm: []
    inputs: [complex]
    outputs: [complex, status]
  jiorls_iq_receiver_cc:
    parameters:
      modulation: [bpsk, qpsk, gr-bpsk, gr-qpsk, gr-dqpsk]
      constellation: []
      llrs: ['False', 'True']
      clock_range_ppm: []
      search_load: []
      swap_iq: ['False', 'True']
      excise: ['False', 'True']
      payload_length: []
      scrambling: []
      pilot_channel: []
    inputs: [complex, command]
    outputs: [complex, float, status, front_end_status, packets, packet_llrs]
  jiorls_link_receiver_c:
    parameters:
      num_antennas: []
      sample_rate: []
      code: []
      samples_per_chip: []
      modulation: [bpsk, qpsk]
      pulse: ['rrc:0.35', 'rrc:0.22', rect]
      channel_length: []
      frequency_offset: []
      search_range: []
      excise: ['False', 'True']
    inputs: [complex]
    outputs: [pdus, status]
  jiorls_link_transmitter_c:
    parameters:
      code: []
      samples_per_chip: []
      modulation: [bpsk, qpsk]
      coded: ['True', 'False']
      pulse: ['rrc:0.35', 'rrc:0.22', rect]
      amplitude: []
    inputs: [pdus]
    outputs: [complex]
  jiorls_multiuser_receiver_cc:
    parameters:
      modulation: [bpsk, qpsk, gr-bpsk, gr-qpsk, gr-dqpsk]
      constellation: []
      llrs: ['False', 'True']
      decision_delay: []
    inputs: [complex, command]
    outputs: [complex, float, status]
  jiorls_receiver_cc:
    parameters:
      modulation: [bpsk, qpsk, gr-bpsk, gr-qpsk, gr-dqpsk]
      constellation: []
      llrs: ['False', 'True']
      decision_delay: []
      scrambling: []
      pilot_channel: []
    inputs: [complex, command]
    outputs: [complex, complex, complex, complex, status]
  variable_jiorls_uplink:
    parameters:
      scrambling: []
      scrambling_length: []
      pilot_channel: []
      pilot_channel_db: []
      user_delays: []
      max_user_delay: []
      user_carrier_offsets: []
      carrier_spread: []
      user_carrier_ramps: []
      user_clocks_ppm: []
      clock_spread_ppm: []
      jammer_kind: [tone, wideband, swept]
      jammer_bandwidth: []
      jammer_sweep_period: []
      jammer_duty_cycle: []
      jammer_pulse_period: []
    inputs: []
    outputs: []
