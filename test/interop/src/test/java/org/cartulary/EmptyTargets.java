package org.cartulary;

import java.lang.reflect.Proxy;
import java.util.Set;
import org.hl7.fhir.common.hapi.validation.validator.FhirDefaultPolicyAdvisor;
import org.hl7.fhir.common.hapi.validation.validator.FhirInstanceValidator;
import org.hl7.fhir.r5.elementmodel.Element;
import org.hl7.fhir.r5.elementmodel.Manager;
import org.hl7.fhir.r5.utils.validation.IResourceValidator;
import org.hl7.fhir.r5.utils.validation.IValidatorResourceFetcher;
import org.hl7.fhir.r5.utils.validation.constants.ReferenceValidationPolicy;

/**
 * HAPI checks the type of a reference's target only if it can have the target. This gives it an empty
 * resource of the type that the URL shows, and fetches nothing.
 */
final class EmptyTargets {
  static void giveTo(FhirInstanceValidator validator) {
    validator.setValidatorPolicyAdvisor(
        new FhirDefaultPolicyAdvisor() {
          @Override
          public ReferenceValidationPolicy policyForReference(
              IResourceValidator asking, Object context, String path, String url, ReferenceDestinationType kind) {
            return kind == ReferenceDestinationType.EXTERNAL
                ? ReferenceValidationPolicy.CHECK_TYPE_IF_EXISTS
                : ReferenceValidationPolicy.CHECK_VALID;
          }
        });
    validator.setValidatorResourceFetcher(
        (IValidatorResourceFetcher)
            Proxy.newProxyInstance(
                EmptyTargets.class.getClassLoader(),
                new Class<?>[] {IValidatorResourceFetcher.class},
                (self, method, arguments) ->
                    switch (method.getName()) {
                      case "fetch" -> emptyAt((IResourceValidator) arguments[0], (String) arguments[2]);
                      case "resolveURL" -> true;
                      case "fetchesCanonicalResource" -> false;
                      case "fetchCanonicalResourceVersions" -> Set.of();
                      case "setLocale" -> self;
                      default -> null;
                    }));
  }

  private static Element emptyAt(IResourceValidator validator, String url) {
    if (!url.matches("[A-Z][A-Za-z]+/[^/]+")) return null;
    var context = validator.getContext();
    return Manager.build(context, context.fetchTypeDefinition(url.split("/")[0]));
  }
}
