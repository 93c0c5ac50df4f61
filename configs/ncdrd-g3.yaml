# G3: false-colour pan-sharpened imagery: near infrared, red and green, picked from four bands.
product: ncdrd
output: ../out/ncdrd-g3.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
collection: {platform: WV99, acquired: 2025-06-01T18:30:00Z}  # a made-up satellite
level: G
terrain: {height: 600}
images:
  - raster: {synthetic: terrain, rows: 600, cols: 600, band_count: 4, seed: 3, bands: [4, 3, 2]}
    grid: {crs: "EPSG:32611", origin: {x: 572000, y: 3896000}, pixel_size: 2}
    rpc: ../sample_inputs/ncdrd/georectified.RPB
    sensor: pansharpened
    wavelengths: [830, 660, 545]
clouds:
  polygons: ../sample_inputs/ncdrd/clouds.geojson
