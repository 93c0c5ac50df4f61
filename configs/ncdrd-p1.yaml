# P1: a panchromatic image in the sensor's geometry, with its orbit, attitude and stereo mate.
product: ncdrd
output: ../out/ncdrd-p1.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
level: P
collection:
  platform: WV99  # a made-up satellite
  acquired: 2025-06-01T18:30:00Z  # the time of the top row
  duration: 0.142571  # seconds from the top row to the bottom row
  ephemeris: ../sample_inputs/ncdrd/fore_ephemeris.csv
  attitude: ../sample_inputs/ncdrd/fore_attitude.csv
terrain: {height: 600}  # metres above the ellipsoid; or {dem: FILE}
images:
  - raster: ../sample_inputs/ncdrd/fore.tif  # its RPC is found beside it, in fore.RPB
    focal_plane:
      focal_length: 2920.27808 mm
      arrays: {first: {x: 0, y: 1.996}, last: {x: 0, y: -1.996}}
    stereo_mates:
      - rpc: ../sample_inputs/ncdrd/aft.RPB
        acquired: 2025-06-01T18:30:55Z
        rows: 500
        cols: 500
clouds: omit  # by agreement with the customer
