// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/cookie_deletion.h"

#include "net/cookies/cookie_deletion_info.h"
#include "net/cookies/cookie_partition_key.h"
#include "net/cookies/cookie_partition_key_collection.h"
#include "net/page_length/load_key.h"

namespace net {

const CookiePartitionKey* GetOnlyPageLoadJar(const CookieDeletionInfo& info) {
  const CookiePartitionKeyCollection& jars =
      info.cookie_partition_key_collection;
  if (!info.partitioned_state_only || jars.ContainsAllKeys() ||
      jars.PartitionKeys().size() != 1) {
    return nullptr;
  }
  const CookiePartitionKey& jar = *jars.PartitionKeys().begin();
  return IsLoadKey(jar.nonce()) ? &jar : nullptr;
}

}  // namespace net
