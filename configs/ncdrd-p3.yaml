# P3: a chip of a four-band pan-sharpened image. ICHIPB relates it to the whole image's RPC.
product: ncdrd
output: ../out/ncdrd-p3.ntf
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
  - raster: {synthetic: terrain, rows: 500, cols: 500, band_count: 4, bits: 11, seed: 3}
    rpc: ../sample_inputs/ncdrd/fore.RPB
    chip: {row: 50, col: 100, rows: 300, cols: 350}
    sensor: pansharpened
    wavelengths: [480, 545, 660, 830]
    focal_plane:
      focal_length: 2920.27808 mm
      arrays: {first: {x: 0, y: 1.996}, last: {x: 0, y: -1.996}}
clouds:
  polygons: ../sample_inputs/ncdrd/clouds.geojson
