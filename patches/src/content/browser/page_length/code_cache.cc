// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/code_cache.h"

#include "base/feature_list.h"
#include "net/base/network_isolation_key.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace content::page_length {

namespace {

bool IsCodeCacheProtected() {
  return net::PolicyUsesLoadKeys() &&
         base::FeatureList::IsEnabled(net::features::kPageLengthCodeCache);
}

}  // namespace

bool MayUseCodeCache(const blink::StorageKey& key) {
  return !IsCodeCacheProtected() || !key.nonce();
}

bool MayCacheCodeOf(const GURL& url, const net::NetworkIsolationKey& key) {
  return !IsCodeCacheProtected() || !key.GetTopFrameSite() ||
         !net::IsThirdPartyTo(
             url, url::Origin::Create(key.GetTopFrameSite()->GetURL()));
}

}  // namespace content::page_length
