// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_LOAD_H_
#define CONTENT_BROWSER_PAGE_LENGTH_LOAD_H_

#include <map>
#include <set>
#include <vector>

#include "base/functional/callback_helpers.h"
#include "base/memory/ref_counted.h"
#include "base/memory/scoped_refptr.h"
#include "base/memory/weak_ptr.h"
#include "base/timer/timer.h"
#include "base/unguessable_token.h"
#include "content/public/browser/weak_document_ptr.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace content {

class RenderFrameHostImpl;
class StoragePartitionImpl;

namespace page_length {

// Owns a load key and all that is stored under it. A load serves one page and
// the blank windows that its third parties open. Under site-length it serves
// all the pages of a site.
//
// A reference keeps this object alive, and a hold keeps its data. Lives on the
// UI thread.
class Load : public base::RefCounted<Load> {
 public:
  // The origins that may have stored something, by the nonce that they had.
  // That is the load key, or the nonce of a page's credentialless frames.
  using OriginsByNonce =
      std::map<base::UnguessableToken, std::set<url::Origin>>;

  Load(StoragePartitionImpl& partition, const url::Origin& top_origin);
  Load(const Load&) = delete;
  Load& operator=(const Load&) = delete;

  // Returns the load for a new page of `top_origin`: its site's under
  // site-length, if there is one, and otherwise a new one.
  static scoped_refptr<Load> ForNewPage(StoragePartitionImpl& partition,
                                        const url::Origin& top_origin);

  // Returns the load that has `key`, or null.
  static Load* FromKey(const base::UnguessableToken& key);

  static std::vector<scoped_refptr<Load>> GetAllIn(
      const StoragePartitionImpl& partition);

  const base::UnguessableToken& key() const { return key_; }
  const url::Origin& top_origin() const { return top_origin_; }
  const OriginsByNonce& origins() const { return origins_; }

  // Returns true if the next page of the site would join this load.
  bool is_open_to_site() const { return is_open_to_site_; }

  // Keeps the data for as long as the result lives. It is deleted when the last
  // hold goes, or under site-length a while after that.
  [[nodiscard]] base::ScopedClosureRunner Hold();

  // Notes that `origin` may store something under `nonce`.
  void AddOrigin(const url::Origin& origin,
                 const base::UnguessableToken& nonce);

  // Deletes what was stored under `nonce`, without waiting for the load to end.
  void EndNonce(const base::UnguessableToken& nonce);

  // Evicts `main_frame` if it is in the back/forward cache when the load ends.
  void EvictAtEnd(RenderFrameHostImpl& main_frame);

  // Returns the key for the SiteInfo of the third party `origin`. It is key()
  // while few third parties have a process of their own. After that it is one
  // key for all loads. The answer for a site never changes.
  const base::UnguessableToken& GetProcessKey(const url::Origin& origin);

 private:
  friend base::RefCounted<Load>;

  ~Load();

  void ReleaseHold();
  void End();

  const base::UnguessableToken key_;
  const url::Origin top_origin_;
  const base::WeakPtr<StoragePartitionImpl> partition_;

  bool is_open_to_site_;
  int holds_ = 0;
  base::OneShotTimer linger_timer_;

  OriginsByNonce origins_;
  std::vector<WeakDocumentPtr> cached_pages_;

  // Whether each third-party site has a process of its own.
  std::map<GURL, bool> has_own_process_;
};

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_LOAD_H_
