<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>A referral, as DSTU1 had it</title>
  <id>urn:uuid:6f1f6d0e-3c0b-4d6e-9a53-0f6c1c7f2a11</id>
  <updated>2014-06-02T09:00:00Z</updated>
  <author><name>North Hospital</name></author>
  <entry>
    <title>The set</title>
    <id>https://north.example/fhir/DocumentManifest/1</id>
    <updated>2014-06-02T09:00:00Z</updated>
    <category scheme="http://hl7.org/fhir/tag/security" term="http://hl7.org/fhir/v3/ActCode#PSY" label="Psychiatry"/>
    <content type="text/xml">
      <DocumentManifest xmlns="http://hl7.org/fhir">
        <masterIdentifier><system value="urn:ietf:rfc:3986"/><value value="urn:oid:2.999.14.1"/></masterIdentifier>
        <subject><reference value="Patient/7"/></subject>
        <created value="2014-06-02T09:00:00Z"/>
        <status value="current"/>
        <confidentiality>
          <coding><system value="http://hl7.org/fhir/v3/Confidentiality"/><code value="R"/></coding>
        </confidentiality>
        <content><reference value="DocumentReference/2"/></content>
      </DocumentManifest>
    </content>
  </entry>
  <entry>
    <title>The letter</title>
    <id>https://north.example/fhir/DocumentReference/2</id>
    <updated>2014-06-02T09:00:00Z</updated>
    <content type="text/xml">
      <DocumentReference xmlns="http://hl7.org/fhir">
        <contained>
          <Practitioner id="author">
            <name><family value="Okafor"/><given value="Ada"/></name>
          </Practitioner>
        </contained>
        <masterIdentifier><system value="urn:ietf:rfc:3986"/><value value="urn:oid:2.999.14.2"/></masterIdentifier>
        <subject><reference value="Patient/7"/></subject>
        <type><coding><system value="http://loinc.org"/><code value="57133-1"/></coding></type>
        <author><reference value="#author"/></author>
        <created value="2014-06-01"/>
        <indexed value="2014-06-02T09:00:00Z"/>
        <status value="current"/>
        <primaryLanguage value="en-GB"/>
        <mimeType value="text/plain"/>
        <size value="5"/>
        <hash value="aaf4c61ddcc5e8a2dabede0f3b482cd9aea9434d"/>
        <location value="https://north.example/fhir/Binary/3"/>
      </DocumentReference>
    </content>
  </entry>
  <entry>
    <title>Its bytes</title>
    <id>https://north.example/fhir/Binary/3</id>
    <updated>2014-06-02T09:00:00Z</updated>
    <content type="text/xml">
      <Binary xmlns="http://hl7.org/fhir" contentType="text/plain">aGVsbG8=</Binary>
    </content>
  </entry>
  <entry>
    <title>The patient</title>
    <id>https://north.example/fhir/Patient/7</id>
    <updated>2014-06-02T09:00:00Z</updated>
    <content type="text/xml">
      <Patient xmlns="http://hl7.org/fhir">
        <identifier><system value="https://north.example/mrn"/><value value="MRN-2014"/></identifier>
        <name><family value="García"/><family value="López"/><given value="Ana"/></name>
        <gender>
          <coding><system value="http://hl7.org/fhir/v3/AdministrativeGender"/><code value="F"/></coding>
        </gender>
        <address><zip value="LS1 4AP"/></address>
      </Patient>
    </content>
  </entry>
</feed>
