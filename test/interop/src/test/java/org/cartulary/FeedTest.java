package org.cartulary;

import static org.cartulary.Ipf.succeeded;
import static org.cartulary.Samples.HELLO;
import static org.cartulary.XdsSamples.*;
import static org.junit.jupiter.api.Assertions.*;

import ca.uhn.hl7v2.DefaultHapiContext;
import ca.uhn.hl7v2.HapiContext;
import ca.uhn.hl7v2.app.Connection;
import ca.uhn.hl7v2.llp.MinLowerLayerProtocol;
import ca.uhn.hl7v2.model.AbstractMessage;
import ca.uhn.hl7v2.model.v25.message.ACK;
import ca.uhn.hl7v2.model.v25.message.ADT_A01;
import ca.uhn.hl7v2.model.v25.message.ADT_A39;
import ca.uhn.hl7v2.util.Terser;
import ca.uhn.hl7v2.util.idgenerator.InMemoryIDGenerator;
import java.util.List;
import org.hl7.fhir.r4.model.Bundle;
import org.hl7.fhir.r4.model.Patient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.*;
import org.openehealth.ipf.commons.ihe.xds.core.responses.ErrorCode;

/** The Patient Identity Feed (ITI-8), from the MLLP client of HAPI HL7v2. */
class FeedTest {
  private static final HapiContext HL7 = new DefaultHapiContext();

  @BeforeAll
  static void configure() {
    HL7.setLowerLayerProtocol(new MinLowerLayerProtocol(true));
    // The default keeps its counter in a file.
    HL7.getParserConfiguration().setIdGenerator(new InMemoryIDGenerator());
  }

  @AfterAll
  static void close() throws Exception {
    HL7.close();
  }

  @OnEachServer
  void registersAndMergesPatients(Ipf ipf) throws Exception {
    int port = Integer.parseInt(System.getProperty("feeds").split(",")[Ipf.ALL.indexOf(ipf)]);
    var survivor = newPatient();
    var merged = newPatient();
    try (var feed = HL7.newClient("127.0.0.1", port, false)) {
      send(feed, a04(survivor), "AA");
      var refusal = send(feed, a40(survivor, merged), "AE");
      assertEquals("204", refusal.getERR().getHL7ErrorCode().getIdentifier().getValue());
      send(feed, a04(merged), "AA");
      succeeded(ipf.provide(provision(entry(merged), HELLO)));
      send(feed, a40(survivor, merged), "AA");
    }

    var patients = Judge.FHIR.newRestfulGenericClient(ipf.fhir).search().forResource(Patient.class)
        .where(Patient.IDENTIFIER.exactly().systemAndCode("urn:oid:" + DOMAIN, survivor.getId()))
        .returnBundle(Bundle.class).execute();
    assertEquals(AWKWARD, ((Patient) patients.getEntryFirstRep().getResource()).getNameFirstRep().getFamily());
    var entries = ipf.found(everythingOf(survivor)).getDocumentEntries();
    assertEquals(List.of(survivor), entries.stream().map(DocumentEntry::getPatientId).toList());
    assertEquals(ErrorCode.UNKNOWN_PATIENT_ID, ipf.provide(provision(entry(merged), HELLO)).getErrors().get(0).getErrorCode());
  }

  private static ACK send(Connection feed, AbstractMessage message, String code) throws Exception {
    var ack = (ACK) feed.getInitiator().sendAndReceive(message);
    assertEquals(code, ack.getMSA().getAcknowledgmentCode().getValue(), ack::toString);
    assertEquals(new Terser(message).get("MSH-10"), ack.getMSA().getMessageControlID().getValue());
    return ack;
  }

  private static ADT_A01 a04(Identifiable patient) throws Exception {
    var message = begun(new ADT_A01(), "A04");
    message.getPID().getPatientIdentifierList(0).parse(Hl7v2Based.render(patient));
    message.getPID().getPatientName(0).getFamilyName().getSurname().setValue(AWKWARD);
    message.getPV1().getPatientClass().setValue("O");
    return message;
  }

  private static ADT_A39 a40(Identifiable survivor, Identifiable merged) throws Exception {
    var message = begun(new ADT_A39(), "A40");
    message.getPATIENT().getPID().getPatientIdentifierList(0).parse(Hl7v2Based.render(survivor));
    message.getPATIENT().getMRG().getPriorPatientIdentifierList(0).parse(Hl7v2Based.render(merged));
    return message;
  }

  private static <T extends AbstractMessage> T begun(T message, String event) throws Exception {
    message.setParser(HL7.getPipeParser());
    message.initQuickstart("ADT", event, "P");
    var fields = new Terser(message);
    fields.set("MSH-18", "UNICODE UTF-8");
    fields.set("EVN-2", "20240301103000");
    return message;
  }
}
