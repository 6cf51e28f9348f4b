<?xml version="1.0" encoding="UTF-8"?>
<soap:Envelope xmlns:soap="http://www.w3.org/2003/05/soap-envelope" xmlns:wsa="http://www.w3.org/2005/08/addressing">
  <soap:Header>
    <wsa:Action soap:mustUnderstand="true">urn:ihe:iti:2007:ProvideAndRegisterDocumentSet-b</wsa:Action>
    <wsa:MessageID>urn:uuid:0b1f6c52-7a4e-4d0b-9c57-3e8a1d2f4b01</wsa:MessageID>
  </soap:Header>
  <soap:Body>
    <xds:ProvideAndRegisterDocumentSetRequest xmlns:xds="urn:ihe:iti:xds-b:2007">
      <lcm:SubmitObjectsRequest xmlns:lcm="urn:oasis:names:tc:ebxml-regrep:xsd:lcm:3.0">
        <RegistryObjectList xmlns="urn:oasis:names:tc:ebxml-regrep:xsd:rim:3.0">
          <ExtrinsicObject id="letter" mimeType="text/plain" objectType="urn:uuid:7edca82f-054d-47f2-a032-9b2a5b5186c1">
            <Slot name="creationTime"><ValueList><Value>20260301100000</Value></ValueList></Slot>
            <Slot name="languageCode"><ValueList><Value>en-GB</Value></ValueList></Slot>
            <Slot name="sourcePatientId"><ValueList><Value>MRN-7^^^&amp;2.999.2&amp;ISO</Value></ValueList></Slot>
            <Slot name="sourcePatientInfo"><ValueList><Value>PID-5|Doe^Zoë</Value><Value>PID-7|19800229</Value></ValueList></Slot>
            <Name><LocalizedString value="Discharge letter"/></Name>
            <Classification id="letter-class" classifiedObject="letter" classificationScheme="urn:uuid:41a5887f-8865-4c09-adf7-e362475b143a" nodeRepresentation="18842-5">
              <Slot name="codingScheme"><ValueList><Value>2.16.840.1.113883.6.1</Value></ValueList></Slot>
              <Name><LocalizedString value="Discharge summary"/></Name>
            </Classification>
            <Classification id="letter-type" classifiedObject="letter" classificationScheme="urn:uuid:f0306f51-975f-434e-a61c-c59651d33983" nodeRepresentation="18842-5">
              <Slot name="codingScheme"><ValueList><Value>2.16.840.1.113883.6.1</Value></ValueList></Slot>
              <Name><LocalizedString value="Discharge summary"/></Name>
            </Classification>
            <Classification id="letter-confidentiality" classifiedObject="letter" classificationScheme="urn:uuid:f4f85eac-e6cb-4883-b524-f2705394840f" nodeRepresentation="N">
              <Slot name="codingScheme"><ValueList><Value>2.16.840.1.113883.5.25</Value></ValueList></Slot>
              <Name><LocalizedString value="normal"/></Name>
            </Classification>
            <Classification id="letter-format" classifiedObject="letter" classificationScheme="urn:uuid:a09d5840-386c-46f2-b5ad-9c3699a4309d" nodeRepresentation="urn:ihe:iti:xds:2017:mimeTypeSufficient">
              <Slot name="codingScheme"><ValueList><Value>1.3.6.1.4.1.19376.1.2.3</Value></ValueList></Slot>
              <Name><LocalizedString value="mimeType Sufficient"/></Name>
            </Classification>
            <Classification id="letter-facility" classifiedObject="letter" classificationScheme="urn:uuid:f33fb8ac-18af-42cc-ae0e-ed0b0bdb91e1" nodeRepresentation="22232009">
              <Slot name="codingScheme"><ValueList><Value>2.16.840.1.113883.6.96</Value></ValueList></Slot>
              <Name><LocalizedString value="Hospital"/></Name>
            </Classification>
            <Classification id="letter-setting" classifiedObject="letter" classificationScheme="urn:uuid:cccf5598-8b07-4b77-a05e-ae952c785ead" nodeRepresentation="394579002">
              <Slot name="codingScheme"><ValueList><Value>2.16.840.1.113883.6.96</Value></ValueList></Slot>
              <Name><LocalizedString value="Cardiology"/></Name>
            </Classification>
            <ExternalIdentifier id="letter-patientId" registryObject="letter" identificationScheme="urn:uuid:58a6f841-87b3-4a3e-92fd-a8ffeff98427" value="1001^^^&amp;2.999.1&amp;ISO">
              <Name><LocalizedString value="XDSDocumentEntry.patientId"/></Name>
            </ExternalIdentifier>
            <ExternalIdentifier id="letter-uniqueId" registryObject="letter" identificationScheme="urn:uuid:2e82c1f6-a085-4c72-9da3-8640a32e42ab" value="2.999.2.1">
              <Name><LocalizedString value="XDSDocumentEntry.uniqueId"/></Name>
            </ExternalIdentifier>
          </ExtrinsicObject>
          <RegistryPackage id="set">
            <Slot name="submissionTime"><ValueList><Value>20260301103000</Value></ValueList></Slot>
            <Slot name="intendedRecipient"><ValueList><Value>|42^Okafor^Ngozi^^^Dr^^^&amp;2.999.3&amp;ISO</Value></ValueList></Slot>
            <Classification id="set-kind" classifiedObject="set" classificationNode="urn:uuid:a54d6aa5-d40d-43f9-88c5-b4633d873bdd"/>
            <Classification id="set-content" classifiedObject="set" classificationScheme="urn:uuid:aa543740-bdda-424e-8c96-df4873be8500" nodeRepresentation="58000006">
              <Slot name="codingScheme"><ValueList><Value>2.16.840.1.113883.6.96</Value></ValueList></Slot>
              <Name><LocalizedString value="Patient discharge"/></Name>
            </Classification>
            <ExternalIdentifier id="set-patientId" registryObject="set" identificationScheme="urn:uuid:6b5aea1a-874d-4603-a4bc-96a0a7b38446" value="1001^^^&amp;2.999.1&amp;ISO">
              <Name><LocalizedString value="XDSSubmissionSet.patientId"/></Name>
            </ExternalIdentifier>
            <ExternalIdentifier id="set-sourceId" registryObject="set" identificationScheme="urn:uuid:554ac39e-e3fe-47fe-b233-965d2a147832" value="2.999.2">
              <Name><LocalizedString value="XDSSubmissionSet.sourceId"/></Name>
            </ExternalIdentifier>
            <ExternalIdentifier id="set-uniqueId" registryObject="set" identificationScheme="urn:uuid:96fdda7c-d067-4183-912e-bf5ee74998a8" value="2.999.2.2">
              <Name><LocalizedString value="XDSSubmissionSet.uniqueId"/></Name>
            </ExternalIdentifier>
          </RegistryPackage>
          <Association id="member" associationType="urn:oasis:names:tc:ebxml-regrep:AssociationType:HasMember" sourceObject="set" targetObject="letter">
            <Slot name="SubmissionSetStatus"><ValueList><Value>Original</Value></ValueList></Slot>
          </Association>
        </RegistryObjectList>
      </lcm:SubmitObjectsRequest>
      <xds:Document id="letter">QW4gaW52ZW50ZWQgcGF0aWVudCB3ZW50IGhvbWUgdG9kYXkuCg==</xds:Document>
    </xds:ProvideAndRegisterDocumentSetRequest>
  </soap:Body>
</soap:Envelope>
