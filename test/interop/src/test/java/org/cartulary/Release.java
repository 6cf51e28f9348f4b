package org.cartulary;

import ca.uhn.fhir.context.FhirContext;
import ca.uhn.fhir.context.support.DefaultProfileValidationSupport;
import ca.uhn.fhir.context.support.IValidationSupport;
import ca.uhn.fhir.parser.StrictErrorHandler;
import ca.uhn.fhir.rest.api.EncodingEnum;
import ca.uhn.fhir.validation.FhirValidator;
import ca.uhn.fhir.validation.ResultSeverityEnum;
import ca.uhn.fhir.validation.SingleValidationMessage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import org.hl7.fhir.common.hapi.validation.support.CommonCodeSystemsTerminologyService;
import org.hl7.fhir.common.hapi.validation.support.InMemoryTerminologyServerValidationSupport;
import org.hl7.fhir.common.hapi.validation.support.ValidationSupportChain;
import org.hl7.fhir.common.hapi.validation.validator.FhirInstanceValidator;

/** HAPI's strict parser and its validator for one release, with HL7's cross-version extensions. */
enum Release {
  R4(() -> Judge.FHIR),
  R4B(FhirContext::forR4B),
  STU3(FhirContext::forDstu3),
  DSTU2(FhirContext::forDstu2Hl7Org);

  final FhirContext context;
  private FhirValidator validator;

  Release(Supplier<FhirContext> made) {
    context = made.get().setParserErrorHandler(new StrictErrorHandler());
    context.getParserOptions().setOverrideResourceIdWithBundleEntryFullUrl(false);
  }

  String path() {
    return name().toLowerCase();
  }

  /** The text in either format, as HAPI understands it, in JSON. */
  String understood(String text) {
    var parsed = EncodingEnum.detectEncoding(text).newParser(context).parseResource(text);
    return context.newJsonParser().encodeResourceToString(parsed);
  }

  List<String> errorsIn(String text) {
    understood(text);
    if (validator == null) validator = newValidator();
    return validator.validateWithResult(text).getMessages().stream()
        .filter(message -> message.getSeverity().ordinal() >= ResultSeverityEnum.ERROR.ordinal())
        .map(SingleValidationMessage::getMessage)
        .toList();
  }

  private FhirValidator newValidator() {
    var support =
        new ValidationSupportChain(
            new DefaultProfileValidationSupport(context),
            new InMemoryTerminologyServerValidationSupport(context),
            new CommonCodeSystemsTerminologyService(context),
            new CrossVersionPaths(context));
    return context.newValidator().registerValidatorModule(new FhirInstanceValidator(support));
  }

  /** Without these lists the validator refuses every cross-version extension unread. */
  private record CrossVersionPaths(FhirContext getFhirContext) implements IValidationSupport {
    @Override
    public byte[] fetchBinary(String name) {
      Path file = Path.of(System.getProperty("examples.xver"), "other", name);
      try {
        return Files.exists(file) ? Files.readAllBytes(file) : null;
      } catch (IOException failure) {
        throw new UncheckedIOException(failure);
      }
    }
  }
}
