import { IsArray, IsIn, IsOptional, IsString } from 'class-validator';

/** Only the registry knows who a party is, whose a Binary, and what a uniqueId means. The other services ask it. */
export class Inquiry {
  @IsString()
  id!: string;

  /** A reference. */
  @IsOptional()
  @IsString()
  party?: string;

  @IsOptional()
  @IsString()
  binary?: string;

  /** Documents, as XDS names them. With a party, only that patient's are found. */
  @IsOptional()
  @IsString({ each: true })
  uniqueIds?: string[];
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

  /** One for each uniqueId: a Binary for each patient who has that document, the one to be given first. */
  @IsOptional()
  @IsArray()
  documents?: { binary: string; mimeType: string }[][];

  /** The repositoryUniqueId under which those are held. */
  @IsOptional()
  @IsString()
  repository?: string;
}
