import { IsIn, IsOptional, IsString } from 'class-validator';

/** Only the registry knows who a party is, and whose a Binary. The other services ask it. */
export class Inquiry {
  @IsString()
  id!: string;

  /** A reference. */
  @IsString()
  party!: string;

  @IsOptional()
  @IsString()
  binary?: string;
}

export class Finding {
  @IsString()
  inquiry!: string;

  /** All that stands for the party. */
  @IsString({ each: true })
  names!: string[];

  /** Whether the Binary is that patient's, or another's, or no document's yet. */
  @IsOptional()
  @IsIn(['theirs', 'other', 'unused'])
  binary?: 'theirs' | 'other' | 'unused';
}
