// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_CODE_CACHE_H_
#define CONTENT_BROWSER_PAGE_LENGTH_CODE_CACHE_H_

class GURL;

namespace blink {
class StorageKey;
}

namespace net {
class NetworkIsolationKey;
}

// These may be called on any sequence.
namespace content::page_length {

// Returns false if the frame or worker that has `key` gets no code cache.
bool MayUseCodeCache(const blink::StorageKey& key);

// Returns false if the script at `url` must be left out of the code cache of
// the context that has `key`.
bool MayCacheCodeOf(const GURL& url, const net::NetworkIsolationKey& key);

}  // namespace content::page_length

#endif  // CONTENT_BROWSER_PAGE_LENGTH_CODE_CACHE_H_
