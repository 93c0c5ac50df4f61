# P2: four bands in the sensor's geometry, from a reverse scan.
product: ncdrd
output: ../out/ncdrd-p2.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
level: P
collection:
  platform: WV99  # a made-up satellite
  acquired: 2025-06-01T18:30:55Z  # the time of the top row
  duration: -0.142571  # negative: the bottom row was imaged first
  ephemeris: ../sample_inputs/ncdrd/aft_ephemeris.csv
  attitude: ../sample_inputs/ncdrd/aft_attitude.csv
terrain: {height: 600}  # metres above the ellipsoid; or {dem: FILE}
images:
  - raster: {synthetic: terrain, rows: 500, cols: 500, band_count: 4, bits: 11, seed: 3}
    rpc: ../sample_inputs/ncdrd/aft.RPB
    wavelengths: [480, 545, 660, 830]
    focal_plane:
      focal_length: 2915.92681 mm
      arrays: {first: {x: 0, y: 1.996}, last: {x: 0, y: -1.996}}
clouds:
  polygons: ../sample_inputs/ncdrd/clouds.geojson
