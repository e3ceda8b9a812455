// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_CLEANUP_H_
#define CONTENT_BROWSER_PAGE_LENGTH_CLEANUP_H_

#include <cstdint>
#include <set>
#include <string>

#include "base/functional/callback_forward.h"
#include "base/memory/weak_ptr.h"
#include "content/public/browser/storage_partition.h"
#include "url/origin.h"

class GURL;

namespace base {
class UnguessableToken;
}

namespace net {
class CookiePartitionKey;
}

namespace content {

class StoragePartitionImpl;

// Deletes page loads' data. Every deletion here names a nonce, so none can
// match data that is meant to last. `partition` is the one that the page is in.
namespace page_length {

// Deletes all that was stored under `load_key`, or under the nonce of the
// page's credentialless frames. `origins` are those that had a frame with it.
// Safe to call from a destructor.
void DeletePageLoadSoon(base::WeakPtr<StoragePartitionImpl> partition,
                        const base::UnguessableToken& load_key,
                        std::set<url::Origin> origins);

// Empties the storage of those third parties in open pages that `matcher`
// picks, or of all if it is null. Returns a closure for the caller to run once
// its own deletions are done. `done` runs when both are.
base::OnceClosure ClearOpenPageLoads(
    StoragePartitionImpl& partition,
    uint32_t remove_mask,
    const StoragePartition::StorageKeyMatcherFunction& matcher,
    base::OnceClosure done);

// Carries out a Clear-Site-Data header that came from `url` with `jar`, which
// has a nonce.
void ClearSiteData(StoragePartitionImpl& partition,
                   const net::CookiePartitionKey& jar,
                   const GURL& url,
                   const std::string& header,
                   int load_flags,
                   base::OnceClosure done);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_CLEANUP_H_
