package org.cartulary;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.openehealth.ipf.commons.ihe.xds.XDS.Interactions.*;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.openehealth.ipf.commons.ihe.ws.JaxWsRequestClientFactory;
import org.openehealth.ipf.commons.ihe.xds.XDS;
import org.openehealth.ipf.commons.ihe.xds.core.ebxml.ebxml30.*;
import org.openehealth.ipf.commons.ihe.xds.core.requests.*;
import org.openehealth.ipf.commons.ihe.xds.core.requests.query.*;
import org.openehealth.ipf.commons.ihe.xds.core.responses.*;
import org.openehealth.ipf.commons.ihe.xds.core.stub.ebrs30.rs.RegistryResponseType;
import org.openehealth.ipf.commons.ihe.xds.core.transform.requests.*;
import org.openehealth.ipf.commons.ihe.xds.core.transform.responses.*;
import org.openehealth.ipf.commons.ihe.xds.core.validate.requests.*;
import org.openehealth.ipf.commons.ihe.xds.core.validate.responses.*;
import org.openehealth.ipf.commons.ihe.xds.iti18.Iti18PortType;
import org.openehealth.ipf.commons.ihe.xds.iti41.Iti41PortType;
import org.openehealth.ipf.commons.ihe.xds.iti42.Iti42PortType;
import org.openehealth.ipf.commons.ihe.xds.iti43.Iti43PortType;

/** IPF's client for one server. Its validators judge every response, and every submission too. */
final class Ipf {
  private static final EbXMLFactory30 EBXML = new EbXMLFactory30();

  /** One for each set-up, since CXF is slow to make a port. */
  static final List<Ipf> ALL =
      Arrays.stream(System.getProperty("servers").split(",")).map(Ipf::new).toList();

  final String fhir;
  final String registry;
  final String repository;
  final String repositoryId;
  private final Iti18PortType iti18;
  private final Iti41PortType iti41;
  private final Iti42PortType iti42;
  private final Iti43PortType iti43;

  private Ipf(String fhir) {
    this.fhir = fhir;
    try (var text = new URL(fhir.replaceFirst("fhir$", "xds")).openStream()) {
      var about = new ObjectMapper().readTree(text);
      registry = about.get("registry").asText();
      repository = about.get("repository").asText();
      repositoryId = about.get("repositoryUniqueId").asText();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
    iti18 = (Iti18PortType) port(ITI_18, registry);
    iti41 = (Iti41PortType) port(ITI_41, repository);
    iti42 = (Iti42PortType) port(ITI_42, registry);
    iti43 = (Iti43PortType) port(ITI_43, repository);
  }

  static Object port(XDS.Interactions transaction, String url) {
    var configuration = transaction.getWsTransactionConfiguration();
    // SOAP 1.2 sends a sender's fault with 400, and by itself CXF looks for a fault only in a 500.
    Map<String, Object> properties = Map.of("org.apache.cxf.transport.process_fault_on_http_400", true);
    return new JaxWsRequestClientFactory<>(configuration, url, null, null, null, null, properties, null, null, null)
        .getClient();
  }

  /** Not even a warning will do. */
  static <T extends Response> T succeeded(T response) {
    assertEquals(List.of(), response.getErrors());
    assertEquals(Status.SUCCESS, response.getStatus());
    return response;
  }

  Response provide(ProvideAndRegisterDocumentSet set) {
    var request = new ProvideAndRegisterDocumentSetTransformer(EBXML).toEbXML(set);
    ProvideAndRegisterDocumentSetRequestValidator.getInstance().validate(request, ITI_41);
    return judged(iti41.documentRepositoryProvideAndRegisterDocumentSetB(request.getInternal()), ITI_41);
  }

  Response register(RegisterDocumentSet set) {
    var request = new RegisterDocumentSetTransformer(EBXML).toEbXML(set);
    SubmitObjectsRequestValidator.getInstance().validate(request, ITI_42);
    return judged(iti42.documentRegistryRegisterDocumentSetB(request.getInternal()), ITI_42);
  }

  QueryResponse query(Query query, QueryReturnType type) {
    var request = new QueryRegistryTransformer().toEbXML(new QueryRegistry(query, type));
    var response = new EbXMLQueryResponse30(iti18.documentRegistryRegistryStoredQuery(request.getInternal()));
    QueryResponseValidator.getInstance().validate(response, ITI_18);
    return new QueryResponseTransformer(EBXML).fromEbXML(response);
  }

  QueryResponse found(Query query) {
    return succeeded(query(query, QueryReturnType.LEAF_CLASS));
  }

  RetrievedDocumentSet retrieve(DocumentReference... documents) {
    var set = new RetrieveDocumentSet();
    set.getDocuments().addAll(List.of(documents));
    var request = new RetrieveDocumentSetRequestTransformer(EBXML).toEbXML(set);
    var response =
        new EbXMLRetrieveDocumentSetResponse30(iti43.documentRepositoryRetrieveDocumentSet(request.getInternal()));
    RetrieveDocumentSetResponseValidator.getInstance().validate(response, ITI_43);
    return new RetrieveDocumentSetResponseTransformer(EBXML).fromEbXML(response);
  }

  DocumentReference held(String uniqueId) {
    return new DocumentReference(repositoryId, uniqueId, null);
  }

  static byte[] bytesOf(RetrievedDocument document) throws IOException {
    try (var bytes = document.getDataHandler().getInputStream()) {
      return bytes.readAllBytes();
    }
  }

  private static Response judged(RegistryResponseType answer, XDS.Interactions transaction) {
    var response = new EbXMLRegistryResponse30(answer);
    RegistryResponseValidator.getInstance().validate(response, transaction);
    return new ResponseTransformer(EBXML).fromEbXML(response);
  }

  @Override
  public String toString() {
    return registry;
  }
}
