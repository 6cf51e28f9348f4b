package org.cartulary;

import static org.cartulary.Ipf.succeeded;
import static org.cartulary.Samples.HELLO;
import static org.cartulary.XdsSamples.*;
import static org.junit.jupiter.api.Assertions.*;
import static org.openehealth.ipf.commons.ihe.xds.core.metadata.AvailabilityStatus.APPROVED;
import static org.openehealth.ipf.commons.ihe.xds.core.metadata.AvailabilityStatus.DEPRECATED;

import java.util.*;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.function.Executable;
import org.openehealth.ipf.commons.ihe.xds.core.metadata.*;
import org.openehealth.ipf.commons.ihe.xds.core.requests.query.*;
import org.openehealth.ipf.commons.ihe.xds.core.responses.QueryResponse;

/** The 14 stored queries, as IPF writes them, about a filed document and its replacement. */
class StoredQueryTest {
  private final Map<String, String> names = new HashMap<>();
  private final List<Executable> checks = new ArrayList<>();
  private final Set<QueryType> asked = new HashSet<>();
  private Ipf ipf;

  @OnEachServer
  void eachFindsItsObjectsAndTheirIds(Ipf ipf) {
    this.ipf = ipf;
    var patient = newPatient();
    var old = entry(patient);
    var first = provision(old, HELLO);
    var folder = file(first, old);
    succeeded(ipf.provide(first));

    var current = entry(patient);
    current.getReferenceIdList().remove(ORDER);
    var second = provision(current, HELLO);
    second.getSubmissionSet().setSourceId("2.999.2");
    second.getAssociations().add(link(AssociationType.REPLACE, current.getEntryUuid(), old.getEntryUuid()));
    succeeded(ipf.provide(second));

    Map.of("old", old, "new", current, "folder", folder, "set1", first.getSubmissionSet(), "set2", second.getSubmissionSet())
        .forEach((name, object) -> names.put(object.getEntryUuid(), name));
    // The registry makes two links of its own, to file the replacement.
    var links = ipf.found(everythingOf(patient)).getAssociations();
    nameLinks(links.stream().filter(link -> names.containsKey(link.getTargetUuid())).toList());
    nameLinks(links);

    expect("new", new FindDocumentsQuery(), query -> {
      query.setPatientId(patient);
      query.setStatus(List.of(APPROVED));
      query.setClassCodes(List.of(current.getClassCode()));
      query.setTypeCodes(List.of(code("11488-4", "Another", LOINC), current.getTypeCode()));
      query.setFormatCodes(List.of(current.getFormatCode()));
      query.setPracticeSettingCodes(List.of(current.getPracticeSettingCode()));
      query.setHealthcareFacilityTypeCodes(List.of(current.getHealthcareFacilityTypeCode()));
      query.setEventCodes(allOf(current.getEventCodeList()));
      query.setConfidentialityCodes(allOf(current.getConfidentialityCodes()));
      query.setAuthorPersons(List.of("%O'Ne_l%"));
      query.setDocumentEntryTypes(List.of(DocumentEntryType.STABLE));
      query.getCreationTime().setFrom("20240301103059");
      query.getServiceStopTime().setTo("20240302");
    });
    expect("old", new FindDocumentsByReferenceIdQuery(), query -> {
      query.setPatientId(patient);
      query.setStatus(List.of(APPROVED, DEPRECATED));
      query.setTypedReferenceIds(new QueryList<>(ORDER));
    });
    expect("set2", new FindSubmissionSetsQuery(), query -> {
      query.setPatientId(patient);
      query.setStatus(List.of(APPROVED));
      query.setSourceIds(List.of("2.999.2"));
      query.setTypedAuthorPerson(authors().get(0).getAuthorPerson());
      query.setContentTypeCodes(List.of(second.getSubmissionSet().getContentTypeCode()));
      query.getSubmissionTime().setFrom("20240302");
    });
    expect("folder", new FindFoldersQuery(), query -> {
      query.setPatientId(patient);
      query.setStatus(List.of(APPROVED));
      query.setCodes(allOf(folder.getCodeList()));
      query.getLastUpdateTime().setFrom("2024");
    });
    expect("old new folder set1 set2 set1>old set1>folder folder>old set1>(folder>old)"
        + " set2>new new>old folder>new set2>(folder>new)", everythingOf(patient), query -> {});
    expect("old new", new GetDocumentsQuery(), query -> query.setUniqueIds(List.of(old.getUniqueId(), current.getUniqueId())));
    expect("folder", new GetFoldersQuery(), query -> query.setUuids(List.of(folder.getEntryUuid())));
    expect("set1>old folder>old new>old", new GetAssociationsQuery(), query -> query.setUuids(List.of(old.getEntryUuid())));
    expect("new set2>new folder>new new>old", new GetDocumentsAndAssociationsQuery(),
        query -> query.setUuids(List.of(current.getEntryUuid())));
    expect("set1 set2 set1>folder set2>new", new GetSubmissionSetsQuery(),
        query -> query.setUuids(List.of(folder.getEntryUuid(), current.getEntryUuid())));
    expect("set1 old folder set1>old set1>folder folder>old set1>(folder>old)", new GetSubmissionSetAndContentsQuery(),
        query -> query.setUniqueId(first.getSubmissionSet().getUniqueId()));
    expect("folder old new folder>old folder>new", new GetFolderAndContentsQuery(), query -> query.setUniqueId(folder.getUniqueId()));
    expect("folder", new GetFoldersForDocumentQuery(), query -> query.setUuid(current.getEntryUuid()));
    expect("old new new>old", new GetRelatedDocumentsQuery(), query -> {
      query.setUniqueId(old.getUniqueId());
      query.setAssociationTypes(List.of(AssociationType.REPLACE, AssociationType.APPEND));
    });
    assertAll(checks);
    assertEquals(14, asked.size());
  }

  /** A link is named for its ends, as source>target. */
  private void nameLinks(List<Association> links) {
    for (var link : links) {
      String target = names.get(link.getTargetUuid()).replaceFirst(".*>.*", "($0)");
      names.put(link.getEntryUuid(), names.get(link.getSourceUuid()) + ">" + target);
    }
  }

  private static QueryList<Code> allOf(List<Code> codes) {
    var list = new QueryList<Code>();
    for (var code : codes) list.getOuterList().add(List.of(code));
    return list;
  }

  private <T extends Query> void expect(String objects, T query, Consumer<T> parameters) {
    parameters.accept(query);
    asked.add(query.getType());
    var expected = Stream.of(objects.split(" ")).sorted().toList();
    checks.add(() -> {
      var whole = ipf.found(query);
      assertEquals(expected, named(idsOfObjects(whole)), query.getType() + " as LeafClass");
      assertEquals(List.of(), whole.getReferences());
      var brief = succeeded(ipf.query(query, QueryReturnType.OBJECT_REF));
      assertEquals(expected, named(brief.getReferences().stream().map(ObjectReference::getId)), query.getType() + " as ObjectRef");
      assertEquals(List.of(), named(idsOfObjects(brief)));
    });
  }

  private static Stream<String> idsOfObjects(QueryResponse found) {
    var objects = Stream.of(found.getDocumentEntries(), found.getFolders(), found.getSubmissionSets()).flatMap(List::stream);
    return Stream.concat(objects.map(XDSMetaClass::getEntryUuid), found.getAssociations().stream().map(Association::getEntryUuid));
  }

  private List<String> named(Stream<String> ids) {
    return ids.map(id -> names.getOrDefault(id, id)).sorted().toList();
  }
}
