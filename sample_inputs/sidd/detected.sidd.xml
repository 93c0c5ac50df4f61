<?xml version='1.0' encoding='UTF-8'?>
<SIDD xmlns="urn:SIDD:3.0.0" xmlns:si="urn:SICommon:1.0" xmlns:ism="urn:us:gov:ic:ism:13">
  <ProductCreation>
    <ProcessorInformation>
      <Application>produce 1.0.0</Application>
      <ProcessingDateTime>2026-01-01T00:00:00Z</ProcessingDateTime>
      <Site>Example Imaging</Site>
    </ProcessorInformation>
    <Classification ism:DESVersion="13" ism:resourceElement="true" ism:createDate="2026-01-01" ism:classification="U" ism:ownerProducer="USA" ism:ISMCATCESVersion="201903" ism:compliesWith="USGov"/>
    <ProductName>Sample detected image</ProductName>
    <ProductClass>Detected Image</ProductClass>
  </ProductCreation>
  <Display>
    <PixelType>MONO8I</PixelType>
    <NumBands>1</NumBands>
    <NonInteractiveProcessing band="1">
      <ProductGenerationOptions>
        <DataRemapping>
          <LUTName>NONE</LUTName>
          <Predefined>
            <DatabaseName>NONE</DatabaseName>
          </Predefined>
        </DataRemapping>
      </ProductGenerationOptions>
      <RRDS>
        <DownsamplingMethod>DECIMATE</DownsamplingMethod>
      </RRDS>
    </NonInteractiveProcessing>
    <InteractiveProcessing band="1">
      <GeometricTransform>
        <Scaling>
          <AntiAlias>
            <FilterName>BILINEAR</FilterName>
            <FilterBank>
              <Predefined>
                <DatabaseName>BILINEAR</DatabaseName>
              </Predefined>
            </FilterBank>
            <Operation>CONVOLUTION</Operation>
          </AntiAlias>
          <Interpolation>
            <FilterName>BILINEAR</FilterName>
            <FilterBank>
              <Predefined>
                <DatabaseName>BILINEAR</DatabaseName>
              </Predefined>
            </FilterBank>
            <Operation>CORRELATION</Operation>
          </Interpolation>
        </Scaling>
        <Orientation>
          <ShadowDirection>ARBITRARY</ShadowDirection>
        </Orientation>
      </GeometricTransform>
      <SharpnessEnhancement>
        <ModularTransferFunctionCompensation>
          <FilterName>IDENTITY</FilterName>
          <FilterKernel>
            <Custom>
              <FilterCoefficients numRows="1" numCols="1">
                <Coef row="0" col="0">1</Coef>
              </FilterCoefficients>
            </Custom>
          </FilterKernel>
          <Operation>CONVOLUTION</Operation>
        </ModularTransferFunctionCompensation>
      </SharpnessEnhancement>
      <DynamicRangeAdjustment>
        <AlgorithmType>NONE</AlgorithmType>
        <BandStatsSource>1</BandStatsSource>
      </DynamicRangeAdjustment>
    </InteractiveProcessing>
  </Display>
  <GeoData>
    <EarthModel>WGS_84</EarthModel>
    <ImageCorners>
      <ICP index="1:FRFC">
        <si:Lat>35.20999</si:Lat>
        <si:Lon>-116.20998999999999</si:Lon>
      </ICP>
      <ICP index="2:FRLC">
        <si:Lat>35.20999</si:Lat>
        <si:Lon>-116.20488999999999</si:Lon>
      </ICP>
      <ICP index="3:LRLC">
        <si:Lat>35.20489</si:Lat>
        <si:Lon>-116.20488999999999</si:Lon>
      </ICP>
      <ICP index="4:LRFC">
        <si:Lat>35.20489</si:Lat>
        <si:Lon>-116.20998999999999</si:Lon>
      </ICP>
    </ImageCorners>
    <ValidData size="4">
      <Vertex index="1">
        <si:Lat>35.20999</si:Lat>
        <si:Lon>-116.20998999999999</si:Lon>
      </Vertex>
      <Vertex index="2">
        <si:Lat>35.20999</si:Lat>
        <si:Lon>-116.20488999999999</si:Lon>
      </Vertex>
      <Vertex index="3">
        <si:Lat>35.20489</si:Lat>
        <si:Lon>-116.20488999999999</si:Lon>
      </Vertex>
      <Vertex index="4">
        <si:Lat>35.20489</si:Lat>
        <si:Lon>-116.20998999999999</si:Lon>
      </Vertex>
    </ValidData>
  </GeoData>
  <Measurement>
    <GeographicProjection>
      <ReferencePoint>
        <si:ECEF>
          <si:X>-2304028.869267152</si:X>
          <si:Y>-4680870.498962429</si:Y>
          <si:Z>3656694.861333492</si:Z>
        </si:ECEF>
        <si:Point>
          <si:Row>127.5</si:Row>
          <si:Col>127.5</si:Col>
        </si:Point>
      </ReferencePoint>
      <SampleSpacing>
        <si:Row>0.07200000000000001</si:Row>
        <si:Col>0.07200000000000001</si:Col>
      </SampleSpacing>
      <TimeCOAPoly order1="0" order2="0">
        <si:Coef exponent1="0" exponent2="0">0.0</si:Coef>
      </TimeCOAPoly>
    </GeographicProjection>
    <PixelFootprint>
      <si:Row>256</si:Row>
      <si:Col>256</si:Col>
    </PixelFootprint>
    <ARPPoly>
      <si:X order1="0">
        <si:Coef exponent1="0">0</si:Coef>
      </si:X>
      <si:Y order1="0">
        <si:Coef exponent1="0">0</si:Coef>
      </si:Y>
      <si:Z order1="0">
        <si:Coef exponent1="0">0</si:Coef>
      </si:Z>
    </ARPPoly>
    <ValidData size="4">
      <Vertex index="1">
        <si:Row>0</si:Row>
        <si:Col>0</si:Col>
      </Vertex>
      <Vertex index="2">
        <si:Row>0</si:Row>
        <si:Col>255</si:Col>
      </Vertex>
      <Vertex index="3">
        <si:Row>255</si:Row>
        <si:Col>255</si:Col>
      </Vertex>
      <Vertex index="4">
        <si:Row>255</si:Row>
        <si:Col>0</si:Col>
      </Vertex>
    </ValidData>
  </Measurement>
  <ExploitationFeatures>
    <Collection identifier="UNKNOWN">
      <Information>
        <SensorName>EXAMPLE-1</SensorName>
        <RadarMode>
          <si:ModeType>SPOTLIGHT</si:ModeType>
        </RadarMode>
        <CollectionDateTime>2025-06-01T10:00:00Z</CollectionDateTime>
        <CollectionDuration>2.5</CollectionDuration>
        <Polarization>
          <TxPolarization>V</TxPolarization>
          <RcvPolarization>V</RcvPolarization>
        </Polarization>
      </Information>
    </Collection>
    <Product>
      <Resolution>
        <si:Row>2.21889</si:Row>
        <si:Col>1.82114</si:Col>
      </Resolution>
      <Ellipticity>1.0</Ellipticity>
      <Polarization>
        <TxPolarizationProc>V</TxPolarizationProc>
        <RcvPolarizationProc>V</RcvPolarizationProc>
      </Polarization>
    </Product>
  </ExploitationFeatures>
</SIDD>
