# G2: eight geo-referenced bands, with comments and with fields set by the standard's names.
product: ncdrd
output: ../out/ncdrd-g2.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
collection: {platform: WV99, acquired: 2025-06-01T18:30:00Z}  # a made-up satellite
level: G
terrain: {height: 600}
comments: ["Synthetic imagery, for testing software."]
fields: {FTITLE: SAMPLE-G2-0001}
tres:
  CSEXRA: {PREDICTED_NIIRS: 3.0, CIRCL_ERR: 16, LINEAR_ERR: 16}
  STDIDC: {COUNTRY: US}
images:
  - raster: {synthetic: terrain, rows: 300, cols: 300, band_count: 8, bits: 11, seed: 3}
    grid: {crs: "EPSG:32611", origin: {x: 572000, y: 3896000}, pixel_size: 2}
    rpc: ../sample_inputs/ncdrd/georectified.RPB
    id: SAMPLE-G2-0001-MS
    wavelengths: [425, 480, 545, 605, 660, 725, 830, 950]
clouds:
  polygons: ../sample_inputs/ncdrd/clouds.geojson
