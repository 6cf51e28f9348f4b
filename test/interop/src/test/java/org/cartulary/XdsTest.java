package org.cartulary;

import static org.cartulary.Ipf.bytesOf;
import static org.cartulary.Ipf.succeeded;
import static org.cartulary.Samples.HELLO;
import static org.cartulary.XdsSamples.*;
import static org.junit.jupiter.api.Assertions.*;
import static org.openehealth.ipf.commons.ihe.xds.XDS.Interactions.*;
import static org.openehealth.ipf.commons.ihe.xds.core.responses.ErrorCode.*;

import jakarta.xml.ws.WebServiceException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.*;
import javax.wsdl.Definition;
import javax.wsdl.WSDLException;
import javax.xml.namespace.QName;
import org.apache.cxf.BusFactory;
import org.apache.cxf.binding.soap.SoapFault;
import org.apache.cxf.service.model.EndpointInfo;
import org.apache.cxf.service.model.MessageInfo;
import org.apache.cxf.ws.addressing.JAXWSAConstants;
import org.apache.cxf.wsdl.WSDLManager;
import org.apache.cxf.wsdl11.WSDLServiceBuilder;
import org.openehealth.ipf.commons.ihe.xds.XDS;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.*;
import org.openehealth.ipf.commons.ihe.xds.core.requests.DocumentReference;
import org.openehealth.ipf.commons.ihe.xds.core.requests.QueryRegistry;
import org.openehealth.ipf.commons.ihe.xds.core.requests.query.*;
import org.openehealth.ipf.commons.ihe.xds.core.responses.*;
import org.openehealth.ipf.commons.ihe.xds.core.transform.requests.QueryRegistryTransformer;
import org.openehealth.ipf.commons.ihe.xds.iti18.Iti18PortType;

/** The transactions of XDS.b. What comes back must equal what was sent, in IPF's model. */
class XdsTest {
  private static final String WSA = "http://www.w3.org/2005/08/addressing";

  private final Identifiable patient = newPatient();

  private static void assertFailure(Response response, ErrorCode... codes) {
    assertEquals(Status.FAILURE, response.getStatus());
    assertErrors(response, codes);
  }

  private static void assertErrors(Response response, ErrorCode... codes) {
    assertEquals(List.of(codes), response.getErrors().stream().map(ErrorInfo::getErrorCode).toList());
    for (var error : response.getErrors()) assertEquals(Severity.ERROR, error.getSeverity());
  }

  private static void assertSameLinks(List<Association> sent, List<Association> found) {
    var byId = Comparator.comparing(Association::getEntryUuid);
    assertEquals(sent.stream().sorted(byId).toList(), found.stream().sorted(byId).toList());
  }

  @OnEachServer
  void givesBackWhatWasProvided(Ipf ipf) throws Exception {
    var entry = entry(patient);
    var provision = provision(entry, HELLO);
    var folder = file(provision, entry);
    var began = Instant.now().truncatedTo(ChronoUnit.SECONDS);
    succeeded(ipf.provide(provision));

    var found = ipf.found(everythingOf(patient));
    var updated = found.getFolders().get(0).getLastUpdateTime();
    assertFalse(updated.getDateTime().toInstant().isBefore(began));
    folder.setLastUpdateTime(updated);
    stored(entry, HELLO, ipf.repositoryId);
    assertAll(
        () -> assertEquals(List.of(entry), found.getDocumentEntries()),
        () -> assertEquals(List.of(provision.getSubmissionSet()), found.getSubmissionSets()),
        () -> assertEquals(List.of(folder), found.getFolders()),
        () -> assertSameLinks(provision.getAssociations(), found.getAssociations()));
  }

  @OnEachServer
  void givesBackWhatWasRegisteredAndReplaced(Ipf ipf) throws Exception {
    var original = stored(entry(patient), HELLO, "2.999.20");
    var first = registration(original);
    succeeded(ipf.register(first));
    var replacement = stored(entry(patient), new byte[7], "2.999.21");
    var second = registration(replacement);
    var replaces = link(AssociationType.REPLACE, replacement.getEntryUuid(), original.getEntryUuid());
    replaces.setDocCode(code("CORR", "Corrigé & signé", "2.999.22"));
    replaces.setExtraMetadata(Map.of("urn:example:by", List.of(AWKWARD)));
    second.getAssociations().add(replaces);
    succeeded(ipf.register(second));

    var found = ipf.found(everythingOf(patient));
    original.setAvailabilityStatus(AvailabilityStatus.DEPRECATED);
    var links = new ArrayList<>(first.getAssociations());
    links.addAll(second.getAssociations());
    var entries = new ArrayList<>(found.getDocumentEntries());
    entries.sort(Comparator.comparing(DocumentEntry::getRepositoryUniqueId));
    var sets = found.getSubmissionSets();
    assertAll(
        () -> assertEquals(List.of(original, replacement), entries),
        () -> assertEquals(2, sets.size()),
        () -> assertTrue(sets.containsAll(List.of(first.getSubmissionSet(), second.getSubmissionSet())), sets::toString),
        () -> assertSameLinks(links, found.getAssociations()));
  }

  @OnEachServer
  void retrievesEveryByteOfWhatItHolds(Ipf ipf) throws Exception {
    var everyByte = new byte[256];
    for (int i = 0; i < everyByte.length; i++) everyByte[i] = (byte) i;
    var large = new byte[(3 << 19) + 1];
    new Random(1).nextBytes(large);
    var small = entry(patient);
    var scan = entry(patient);
    scan.setMimeType("image/tiff");
    succeeded(ipf.provide(with(provision(small, everyByte), scan, large)));

    var whole = succeeded(ipf.retrieve(ipf.held(small.getUniqueId()), ipf.held(scan.getUniqueId()))).getDocuments();
    assertEquals(List.of(small.getMimeType(), "image/tiff"), whole.stream().map(RetrievedDocument::getMimeType).toList());
    assertArrayEquals(everyByte, bytesOf(whole.get(0)));
    assertArrayEquals(large, bytesOf(whole.get(1)));

    var unknown = ipf.held(oid());
    var wanted = new DocumentReference(ipf.repositoryId, small.getUniqueId(), "urn:oid:2.999.23");
    var part = ipf.retrieve(unknown, wanted, new DocumentReference("2.999.20", scan.getUniqueId(), null));
    assertEquals(Status.PARTIAL_SUCCESS, part.getStatus());
    assertErrors(part, DOCUMENT_UNIQUE_ID_ERROR, UNKNOWN_REPOSITORY_ID);
    assertEquals(
        List.of(unknown.getDocumentUniqueId(), scan.getUniqueId()),
        part.getErrors().stream().map(ErrorInfo::getLocation).toList());
    assertEquals(List.of(wanted), part.getDocuments().stream().map(RetrievedDocument::getRequestData).toList());
    assertArrayEquals(everyByte, bytesOf(part.getDocuments().get(0)));
  }

  @OnEachServer
  void eachTransactionFailsWithIhesCode(Ipf ipf) throws Exception {
    var misdescribed = stored(entry(patient), new byte[HELLO.length], ipf.repositoryId);
    assertFailure(ipf.provide(provision(misdescribed, HELLO)), REPOSITORY_METADATA_ERROR);
    assertFailure(ipf.retrieve(ipf.held(misdescribed.getUniqueId())), DOCUMENT_UNIQUE_ID_ERROR);

    var entry = stored(entry(patient), HELLO, "2.999.20");
    var dangling = registration(entry);
    dangling.getAssociations().add(link(AssociationType.APPEND, entry.getEntryUuid(), uuid()));
    assertFailure(ipf.register(dangling), UNRESOLVED_REFERENCE_EXCEPTION);
    assertEquals(List.of(), succeeded(ipf.query(everythingOf(patient), QueryReturnType.OBJECT_REF)).getReferences());

    var withoutStatus = new FindDocumentsQuery();
    withoutStatus.setPatientId(patient);
    assertFailure(ipf.query(withoutStatus, QueryReturnType.LEAF_CLASS), STORED_QUERY_MISSING_PARAM);
  }

  @OnEachServer
  void aQueryToTheRepositoryIsASoapFault(Ipf ipf) {
    var port = (Iti18PortType) Ipf.port(ITI_18, ipf.repository);
    var request = new QueryRegistryTransformer().toEbXML(new QueryRegistry(everythingOf(patient))).getInternal();
    var thrown = assertThrows(WebServiceException.class, () -> port.documentRegistryRegistryStoredQuery(request));
    var fault = assertInstanceOf(SoapFault.class, thrown.getCause(), () -> String.valueOf(thrown.getCause()));
    assertEquals(new QName("http://www.w3.org/2003/05/soap-envelope", "Sender"), fault.getFaultCode());
    assertEquals(new QName(WSA, "ActionNotSupported"), fault.getSubCode());
    assertTrue(fault.getReason().contains("RegistryStoredQuery"), fault.getReason());
  }

  @OnEachServer
  void theWsdlsDescribeWhatIpfsOwnDo(Ipf ipf) throws WSDLException {
    assertWsdl(ipf.registry, ITI_18, ITI_42);
    assertWsdl(ipf.repository, ITI_41, ITI_43);
  }

  private void assertWsdl(String address, XDS.Interactions... transactions) throws WSDLException {
    var expected = new TreeSet<String>();
    for (var transaction : transactions) {
      String file = transaction.getWsTransactionConfiguration().getWsdlLocation();
      expected.addAll(operationsOf(endpointIn(getClass().getResource("/" + file).toString())));
    }
    var endpoint = endpointIn(address + "?wsdl");
    assertEquals(address, endpoint.getAddress());
    assertEquals(expected, operationsOf(endpoint));
  }

  private static EndpointInfo endpointIn(String wsdl) throws WSDLException {
    var bus = BusFactory.getDefaultBus();
    Definition definition = bus.getExtension(WSDLManager.class).getDefinition(wsdl);
    return new WSDLServiceBuilder(bus).buildServices(definition).get(0).getEndpoints().iterator().next();
  }

  /** Each message's operation, binding, action and element. */
  private static Set<String> operationsOf(EndpointInfo endpoint) {
    var lines = new TreeSet<String>();
    for (var operation : endpoint.getBinding().getOperations()) {
      for (var message : List.of(operation.getOperationInfo().getInput(), operation.getOperationInfo().getOutput())) {
        var part = message.getFirstMessagePart();
        assertNotNull(part.getXmlSchema(), part.getElementQName() + " is not declared");
        lines.add(List.of(operation.getName(), endpoint.getBinding().getBindingId(),
            actionOf(message), part.getElementQName()).toString());
      }
    }
    return lines;
  }

  /** CXF takes an action in either namespace. IPF's WSDLs have the later one. */
  private static Object actionOf(MessageInfo message) {
    var action = message.getExtensionAttribute(JAXWSAConstants.WSAW_ACTION_QNAME);
    return action != null ? action : message.getExtensionAttribute(JAXWSAConstants.WSAM_ACTION_QNAME);
  }
}
