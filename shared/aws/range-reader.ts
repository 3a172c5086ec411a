import { type DynamoDBClient, QueryCommand, type QueryCommandInput } from '@aws-sdk/client-dynamodb';
import type { Bounds } from './index-keys.js';
import type { Attributes } from './item-attributes.js';

/** The largest `Limit` that DynamoDB takes. */
const LARGEST_LIMIT = 2 ** 31 - 1;

export interface Range extends Bounds {
  partitionName: string;
  partition: string;
  sortName: string;
}

/** Reads one partition's range, a page at a time. A page may be short or empty and still not be the last. */
export class RangeReader {
  /** Read and not yet taken. */
  readonly items: Attributes[] = [];
  /** How many it has read, which is all that a query for a count tells. */
  count = 0;
  ended = false;
  private readonly query: QueryCommandInput;
  private start: Attributes | undefined;

  constructor(
    private readonly client: DynamoDBClient,
    range: Range,
    options: QueryCommandInput,
  ) {
    this.query = {
      ...options,
      KeyConditionExpression: '#partition = :partition AND #sort BETWEEN :low AND :high',
      ExpressionAttributeNames: { '#partition': range.partitionName, '#sort': range.sortName },
      ExpressionAttributeValues: {
        ':partition': { S: range.partition },
        ':low': { S: range.low },
        ':high': { S: range.high },
      },
    };
  }

  /** Reads until it has that many more, or the range ends. */
  async read(more: number): Promise<void> {
    const goal = this.count + more;
    while (!this.ended && this.count < goal) {
      const Limit = Math.min(goal - this.count, LARGEST_LIMIT);
      const page = await this.client.send(new QueryCommand({ ...this.query, Limit, ExclusiveStartKey: this.start }));
      this.items.push(...(page.Items ?? []));
      this.count += page.Items?.length ?? page.Count ?? 0;
      this.start = page.LastEvaluatedKey;
      this.ended = this.start === undefined;
    }
  }
}
