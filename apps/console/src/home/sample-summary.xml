<?xml version="1.0" encoding="UTF-8"?>
<ClinicalDocument xmlns="urn:hl7-org:v3">
  <typeId root="2.16.840.1.113883.1.3" extension="POCD_HD000040"/>
  <id root="2.999.1.1" extension="sample-summary"/>
  <code code="18842-5" codeSystem="2.16.840.1.113883.6.1" displayName="Discharge summary"/>
  <title>Discharge summary</title>
  <effectiveTime value="20240301"/>
  <confidentialityCode code="N" codeSystem="2.16.840.1.113883.5.25"/>
  <languageCode code="en"/>
  <recordTarget>
    <patientRole>
      <id root="2.999.1.2" extension="MRN-1001"/>
      <patient>
        <name><given>Ada</given><family>Example</family></name>
        <birthTime value="19570312"/>
      </patient>
    </patientRole>
  </recordTarget>
  <author>
    <time value="20240301"/>
    <assignedAuthor>
      <id root="2.999.1.3" extension="7"/>
      <assignedPerson><name><prefix>Dr</prefix><given>Ines</given><family>Specimen</family></name></assignedPerson>
    </assignedAuthor>
  </author>
  <custodian>
    <assignedCustodian>
      <representedCustodianOrganization>
        <id root="2.999.1"/>
        <name>Example General Hospital</name>
      </representedCustodianOrganization>
    </assignedCustodian>
  </custodian>
  <component>
    <structuredBody>
      <component>
        <section>
          <title>Hospital course</title>
          <text>
            <paragraph>This invented patient was admitted with a cough, fever and breathlessness. A chest radiograph showed <content styleCode="Bold">right lower lobe pneumonia</content>. She improved on intravenous antibiotics, and has been without fever or oxygen for two days.</paragraph>
          </text>
        </section>
      </component>
      <component>
        <section>
          <title>Allergies</title>
          <text>None known.</text>
        </section>
      </component>
      <component>
        <section>
          <title>Medicines on discharge</title>
          <text>
            <table>
              <thead><tr><th>Medicine</th><th>Dose</th><th>For how long</th></tr></thead>
              <tbody>
                <tr><td>Amoxicillin</td><td>500 mg three times a day</td><td>Three more days</td></tr>
                <tr><td>Ramipril</td><td>5 mg each morning</td><td>As before</td></tr>
              </tbody>
            </table>
          </text>
        </section>
      </component>
      <component>
        <section>
          <title>Plan</title>
          <text>
            <list listType="ordered">
              <item>Review at the practice in two weeks.</item>
              <item>Repeat the chest radiograph in six weeks.</item>
            </list>
          </text>
        </section>
      </component>
    </structuredBody>
  </component>
</ClinicalDocument>
