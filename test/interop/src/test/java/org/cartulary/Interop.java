package org.cartulary;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import ca.uhn.fhir.rest.api.EncodingEnum;
import ca.uhn.fhir.rest.client.api.IGenericClient;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.List;
import java.util.stream.Stream;
import org.hl7.fhir.r4.model.Patient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** A test that runs on each server in each format, and fails if any response is not valid FHIR. */
abstract class Interop {
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest(name = "{0} in {1}")
  @MethodSource("org.cartulary.Interop#serversAndFormats")
  @interface Everywhere {}

  final Judge judge = new Judge();
  IGenericClient client;
  Patient patient;

  static Stream<Arguments> serversAndFormats() {
    return Stream.of(System.getProperty("servers").split(","))
        .flatMap(base -> Stream.of(EncodingEnum.JSON, EncodingEnum.XML).map(in -> Arguments.of(base, in)));
  }

  /** Makes the client, with HAPI's defaults, and registers a patient. */
  void connect(String base, EncodingEnum format) {
    client = Judge.FHIR.newRestfulGenericClient(base);
    client.setEncoding(format);
    client.registerInterceptor(judge);
    patient = (Patient) client.create().resource(Samples.patient()).execute().getResource();
  }

  @AfterEach
  void everyResponseWasValid() {
    assertEquals(List.of(), judge.errors);
    assertTrue(judge.judged > 1);
  }
}
