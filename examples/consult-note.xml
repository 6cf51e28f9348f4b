<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented patient. The OID 2.999 is set aside for examples. -->
<ClinicalDocument xmlns="urn:hl7-org:v3">
  <typeId root="2.16.840.1.113883.1.3" extension="POCD_HD000040"/>
  <id root="2.999.1" extension="NOTE-1"/>
  <code code="11488-4" codeSystem="2.16.840.1.113883.6.1" displayName="Consult note"/>
  <title>Respiratory consultation</title>
  <effectiveTime value="20240415093000+0200"/>
  <confidentialityCode code="N" codeSystem="2.16.840.1.113883.5.25"/>
  <languageCode code="en-GB"/>
  <recordTarget>
    <patientRole>
      <id root="2.999.2" extension="MRN-2002"/>
      <patient>
        <name><given>Zoë</given><family>Example</family></name>
        <administrativeGenderCode code="F" codeSystem="2.16.840.1.113883.5.1"/>
        <birthTime value="19800229"/>
      </patient>
    </patientRole>
  </recordTarget>
  <author>
    <time value="20240415093000+0200"/>
    <assignedAuthor>
      <id root="2.999.3" extension="42"/>
      <assignedPerson>
        <name><prefix>Dr</prefix><given>Noor</given><family>Sample</family></name>
      </assignedPerson>
    </assignedAuthor>
  </author>
  <custodian>
    <assignedCustodian>
      <representedCustodianOrganization>
        <id root="2.999.4"/>
        <name>Example Hospital</name>
      </representedCustodianOrganization>
    </assignedCustodian>
  </custodian>
  <component>
    <structuredBody>
      <component>
        <section>
          <title>Assessment and plan</title>
          <text>A cough after an infection, with normal spirometry. Review in three months.</text>
        </section>
      </component>
    </structuredBody>
  </component>
</ClinicalDocument>
