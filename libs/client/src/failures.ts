/** One thing that the server found wrong. */
export interface Complaint {
  message: string;
  /** A FHIRPath under `/fhir`, and a property's path under `/api`. */
  field?: string;
  /** IHE's code. */
  code?: string;
}

/** The server answered, and not with success. */
export class Refused extends Error {
  constructor(
    readonly status: number,
    readonly complaints: readonly Complaint[],
  ) {
    super(complaints.map(({ message }) => message).join(' '));
  }

  /** Reads an OperationOutcome or a problem document. A proxy's own error page is neither. */
  static from(status: number, body: string): Refused {
    const complaints = complaintsIn(body);
    const fallback = { message: `The server answered with status ${status}, and gave no reason.` };
    return new Refused(status, complaints.length > 0 ? complaints : [fallback]);
  }
}

/** No answer came, or none that Cartulary would give. A write may have been kept all the same. */
export class Unreachable extends Error {}

interface ErrorBody {
  issue?: { diagnostics?: string; expression?: string[]; details?: Details }[];
  errors?: { detail?: string; field?: string }[];
}

interface Details {
  text?: string;
  coding?: { code?: string }[];
}

function complaintsIn(body: string): Complaint[] {
  try {
    const { issue = [], errors = [] } = JSON.parse(body) as ErrorBody;
    return [
      ...issue.map(({ diagnostics, expression, details }) => ({
        message: details?.text ?? diagnostics ?? '',
        field: expression?.[0],
        code: details?.coding?.[0]?.code,
      })),
      ...errors.map(({ detail = '', field }) => ({ message: detail, field })),
    ].filter(({ message }) => message !== '');
  } catch {
    return [];
  }
}
