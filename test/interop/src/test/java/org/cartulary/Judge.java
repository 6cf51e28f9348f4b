package org.cartulary;

import static java.nio.charset.StandardCharsets.UTF_8;

import ca.uhn.fhir.context.FhirContext;
import ca.uhn.fhir.context.support.DefaultProfileValidationSupport;
import ca.uhn.fhir.parser.StrictErrorHandler;
import ca.uhn.fhir.rest.client.api.IClientInterceptor;
import ca.uhn.fhir.rest.client.api.IHttpRequest;
import ca.uhn.fhir.rest.client.api.IHttpResponse;
import ca.uhn.fhir.validation.FhirValidator;
import ca.uhn.fhir.validation.ResultSeverityEnum;
import ca.uhn.fhir.validation.SingleValidationMessage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.hl7.fhir.common.hapi.validation.support.CommonCodeSystemsTerminologyService;
import org.hl7.fhir.common.hapi.validation.support.InMemoryTerminologyServerValidationSupport;
import org.hl7.fhir.common.hapi.validation.support.ValidationSupportChain;
import org.hl7.fhir.common.hapi.validation.validator.FhirInstanceValidator;

/** Gives the text of every FHIR response, as it came, to HAPI's validator. It fetches nothing. */
final class Judge implements IClientInterceptor {
  static final FhirContext FHIR = FhirContext.forR4().setParserErrorHandler(new StrictErrorHandler());
  private static final FhirValidator VALIDATOR = validator();

  final List<String> errors = new ArrayList<>();
  int judged;
  private final Function<String, List<String>> validator;
  private String request;

  Judge() {
    this(Judge::errorsIn);
  }

  Judge(Function<String, List<String>> validator) {
    this.validator = validator;
  }

  private static FhirValidator validator() {
    var instances =
        new FhirInstanceValidator(
            new ValidationSupportChain(
                new DefaultProfileValidationSupport(FHIR),
                new InMemoryTerminologyServerValidationSupport(FHIR),
                new CommonCodeSystemsTerminologyService(FHIR)));
    return FHIR.newValidator().registerValidatorModule(instances);
  }

  static List<String> errorsIn(String text) {
    return VALIDATOR.validateWithResult(text).getMessages().stream()
        .filter(message -> message.getSeverity().ordinal() >= ResultSeverityEnum.ERROR.ordinal())
        .map(SingleValidationMessage::toString)
        .toList();
  }

  @Override
  public void interceptRequest(IHttpRequest sent) {
    request = sent.getHttpVerbName() + " " + sent.getUri();
  }

  @Override
  public void interceptResponse(IHttpResponse response) throws IOException {
    String type = response.getMimeType();
    if (type == null || !type.contains("fhir")) return;
    response.bufferEntity();
    try (var body = response.readEntity()) {
      for (String error : validator.apply(new String(body.readAllBytes(), UTF_8))) {
        errors.add(request + ": " + error);
      }
    }
    judged++;
  }
}
