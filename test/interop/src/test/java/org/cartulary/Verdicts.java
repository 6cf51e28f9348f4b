package org.cartulary;

import java.util.List;

/** Sorts a pair of verdicts. A difference passes only if it is of a kind that docs/policy.md admits. */
final class Verdicts {
  static final String VALID = "agree: valid";
  static final String INVALID = "agree: invalid";
  static final String UNEXPLAINED = "differ: unexplained";

  /** Marks an error that has one of IHE's codes. It comes from the sharing rules, and not the policy. */
  static final String SHARING_RULE = "XDS ";

  /** What HAPI finds in an attachment, and Cartulary reports under one of IHE's codes. */
  private static final String ATTACHMENT = ".*(att-1|The hash of the data|Stated Attachment Size).*";

  private static final String HL7_CODE = ".*Unknown code 'http://terminology.hl7.org/.*";

  static String compare(List<String> ours, List<String> theirs) {
    // A sharing rule must not hide a fault that the policy should have found.
    boolean byPolicy = ours.stream().anyMatch(error -> !error.startsWith(SHARING_RULE));
    if (theirs.isEmpty()) {
      if (ours.isEmpty()) return VALID;
      return byPolicy ? UNEXPLAINED : "differ: valid by the policy, but against a sharing rule";
    }
    if (byPolicy || (!ours.isEmpty() && theirs.get(0).matches(ATTACHMENT))) return INVALID;
    return theirs.stream().allMatch(error -> error.matches(HL7_CODE))
        ? "differ: a code that HL7's own system lacks, where no binding is required"
        : UNEXPLAINED;
  }
}
