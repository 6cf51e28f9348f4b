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
    /** How long the server asks to be left alone. */
    readonly retryAfterMs?: number,
  ) {
    super(complaints.map(({ message }) => message).join(' '));
  }

  /** Reads an OperationOutcome or a problem document. A proxy's own error page is neither. */
  static from(status: number, body: string, retryAfter?: string | null): Refused {
    const complaints = complaintsIn(body);
    const fallback = { message: `The server answered with status ${status}, and gave no reason.` };
    const waitMs = /^\d+$/.test(retryAfter ?? '') ? Number(retryAfter) * 1000 : undefined;
    return new Refused(status, complaints.length > 0 ? complaints : [fallback], waitMs);
  }
}

/** No answer came, or none that Cartulary would give. A write may have been kept all the same. */
export class Unreachable extends Error {}

/** Whether the same request may succeed later. */
export function isTransient(error: unknown): boolean {
  if (error instanceof Refused) return error.status >= 500 || [408, 429].includes(error.status);
  return error instanceof Unreachable;
}

/** The errors in an OperationOutcome or a problem document. Warnings are no complaints. */
export function complaintsOf(answer: object): Complaint[] {
  const { issue = [], errors = [] } = answer as ErrorBody;
  return [
    ...issue
      .filter(({ severity }) => severity !== 'warning' && severity !== 'information')
      .map(({ diagnostics, expression, location, details }) => ({
        message: details?.text ?? diagnostics ?? '',
        // DSTU2 has no `expression`.
        field: (expression ?? location)?.[0],
        code: details?.coding?.[0]?.code,
      })),
    ...errors.map(({ detail = '', field }) => ({ message: detail, field })),
  ].filter(({ message }) => message !== '');
}

interface ErrorBody {
  issue?: {
    severity?: string;
    location?: string[];
    diagnostics?: string;
    expression?: string[];
    details?: Details;
  }[];
  errors?: { detail?: string; field?: string }[];
}

interface Details {
  text?: string;
  coding?: { code?: string }[];
}

function complaintsIn(body: string): Complaint[] {
  try {
    return complaintsOf(JSON.parse(body) as object);
  } catch {
    return [];
  }
}
