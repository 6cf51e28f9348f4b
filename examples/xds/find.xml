<?xml version="1.0" encoding="UTF-8"?>
<soap:Envelope xmlns:soap="http://www.w3.org/2003/05/soap-envelope" xmlns:wsa="http://www.w3.org/2005/08/addressing">
  <soap:Header>
    <wsa:Action soap:mustUnderstand="true">urn:ihe:iti:2007:RegistryStoredQuery</wsa:Action>
    <wsa:MessageID>urn:uuid:0b1f6c52-7a4e-4d0b-9c57-3e8a1d2f4b02</wsa:MessageID>
  </soap:Header>
  <soap:Body>
    <query:AdhocQueryRequest xmlns:query="urn:oasis:names:tc:ebxml-regrep:xsd:query:3.0">
      <query:ResponseOption returnType="LeafClass" returnComposedObjects="true"/>
      <!-- FindDocuments -->
      <AdhocQuery id="urn:uuid:14d4debf-8f97-4251-9a74-a90016b0af0d" xmlns="urn:oasis:names:tc:ebxml-regrep:xsd:rim:3.0">
        <Slot name="$XDSDocumentEntryPatientId"><ValueList><Value>'1001^^^&amp;2.999.1&amp;ISO'</Value></ValueList></Slot>
        <Slot name="$XDSDocumentEntryStatus"><ValueList><Value>('urn:oasis:names:tc:ebxml-regrep:StatusType:Approved')</Value></ValueList></Slot>
      </AdhocQuery>
    </query:AdhocQueryRequest>
  </soap:Body>
</soap:Envelope>
